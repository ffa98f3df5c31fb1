import sys

from motioncore.cli import main

sys.exit(main())
