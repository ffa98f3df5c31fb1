"""The most that a file may hold: far above real use, and low enough to refuse before memory runs out."""

from motioncore.errors import MotioncoreError

MEGABYTE = 1_000_000

MOTION_BYTES = 500 * MEGABYTE
TRACK_BYTES = MESH_BYTES = INDEX_BYTES = 200 * MEGABYTE
WORKBOOK_BYTES = 200 * MEGABYTE  # unpacked
TABLE_BYTES = 20 * MEGABYTE
SKELETON_BYTES = TOML_BYTES = 10 * MEGABYTE

LINES = 20_000_000
LINE_LENGTH = 1_000_000

JOINTS = 2000
JOINT_NESTING = 250
NAME_LENGTH = 1000
NODES = 100_000  # of a character's original file
FRAMES = 1_000_000
JOINT_FRAMES = 20_000_000

TAKE_FRAMES = 100_000  # of one that is edited, put on a body, fitted to markers or scored
SOLVED_FRAMES = 50_000  # of a new action
FRAME_RATE = 2000
HOLD_S = 600
MARKERS_A_JOINT = 50

TRACK_LINES = 2_000_000
COLUMNS = 10_000
CELLS = 20_000_000
TITLE_ROWS = 1000

SHEET_ITEMS = 2_000_000  # a worksheet's cells, and its XML elements
SHEET_ROWS = 1_048_576  # Excel's own
WORKBOOK_ITEMS = 500_000  # XML elements of each other part, such as the styles
JSON_LISTS = 10_000_000

TRIANGLES = 2_000_000
FIELD_WORK = 100_000_000  # the squares of a thing's triangles' lengths, in cells of its distance field
TOML_NESTING = 32

TABLE_ROWS = PEOPLE = TARGETS = 100_000
GROUPS = 10_000
MOVES = 200
BEATS = 1000  # and poses, of one action
CAMERAS = 1000
VARIANTS = 5_000_000


def at_most(limit: int, count: int, what: str, advice: str = "") -> None:
    if count > limit:
        raise MotioncoreError(f"there are more than {limit:,} {what}{'; ' * bool(advice)}{advice}")


def most_frames(joints: int) -> int:
    return min(FRAMES, JOINT_FRAMES // joints)


def check_frames(frames: int, joints: int) -> None:
    at_most(most_frames(joints), frames, f"frames of {joints} joints", "cut the take into parts")


def check_frame_rate(frame_time: float) -> None:
    """Windows of some tenths of a second are laid over every frame, so the work grows with its square."""
    if not 0.099 < 1 / frame_time < FRAME_RATE + 0.5:
        raise MotioncoreError(
            f"the motion has {1 / frame_time:g} frames a second; this needs 0.1 to {FRAME_RATE:,}. "
            "If a file's rate is wrong, `convert --frame-rate` corrects it"
        )
