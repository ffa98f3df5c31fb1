"""Where SmartBody's public reaches are, and how to know each file."""

from typing import NamedTuple

REPOSITORY = "worldforge/smartbody"
COMMIT = "2b0e1dd7e1e1a5c9d7546fd5be2e85f01ef56776"
_FOLDER = "data/behaviorsets/MocapReaching"


class RemoteFile(NamedTuple):
    path: str  #: within the repository
    size: int  #: bytes
    sha256: str

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


_SKELETON = (29201, "6628785dda767599a6a1b745d2e5712c668ec711561379fe180a2704889850f2")
_REACHES = {
    "BackFloor": (595572, "e8cb97da9f0d16e3754745855029faa9ab2b9ea244faaa9aa7bf28aa2967cdf7"),
    "BackHigh": (774387, "9ee1e4f4af2ac9ea4a37d9e77751991c632e10760a024b158d17f94674d0faad"),
    "BackLow": (562413, "dfbef2a2296a8b88804e7f413a891f26304b876876d882180147b5f0dea8b20e"),
    "BackMediumFar": (511546, "d083c5201f3fdee1a3221eea66a521318ee3ed6aa989560b818a6f67e9a475a9"),
    "BackMediumMid": (533422, "383743c871ffbf668bf9df33268da9443b4de86fafb78a9a0cadcffbcd65b441"),
    "BackMediumNear": (511242, "743649e3dc66faff0a42d42e33e9114df6c743ba16093b31902111d3f10be465"),
    "ForwardFloor": (613549, "1568fa8294b9a1df6afd437d9d549fde291854ee9afc96387a42c807f147b3cb"),
    "ForwardHigh": (548046, "7ca23335f6ca62fb588621d63b054184f2d71fc0c7c5a9f81ebc1bf5f79ae598"),
    "ForwardLow": (489398, "0b66b76aa1399b6707d9e98682c17c29ccccbd07d72cbc736820c4e645b59c75"),
    "ForwardMediumFar": (653623, "533665767712b6c95c31386656370944c7f5b9c7d6da8ff79f6dc28974c3eebd"),
    "ForwardMediumMid": (492973, "d62452d3f6a97b50686b8556bd7cf73916b2497d6181a57c1d7122b23620cef0"),
    "Left30Floor": (544332, "c2e0c30801164ec8142cccd33b79f0b46478b8586e4902a584e5d7276b05ac7a"),
    "Left30High": (723140, "bb4f16293b5839649fe190652af24af6b31f8aa9841e7aef1572891d9adfa2f6"),
    "Left30Low": (533272, "a9ba053b82187744d0d211b04a2d90779fd8cadfb00929b992b27a39134e92af"),
    "Left30MediumFar": (748557, "d739e0f0dcf1f00cbf1ff477f04da930c737f511a2b99a3bd2ffbc7abe62c5de"),
    "Left30MediumMid": (693672, "75679310c677e7c9ff3091fca73ee2cccca5eb03c633cac288de005dbda6a17b"),
    "Left30MediumNear": (525772, "4edfcbb60d6c4e070f58d0fc1bc12e5999b9cf58c777eaabab4c41a145c7258f"),
    "Left60Floor": (858370, "78e70534bd43cf0c456c50d035bd813a51531743beafc4fa10f6c06145297728"),
    "Left60High": (938622, "b7828e7d316a5e2ed792d70f4f1b02633d6123d084d7a0d52ef9daa0a09e1507"),
    "Left60Low": (646635, "1f383d764e68207abe5f6c1f7faaf89e4514d1d70210b64154788cfb759e9265"),
    "Left60MediumFar": (668487, "819988fc30b662223b7c6fd313d1648785cfa1f60e521c8ca02238e7094ab3f8"),
    "Left60MediumMid": (668283, "83f881b19c755231bc76b6f612073fd52401fb7a6e4a5dcd0c7afbea38314a3f"),
    "Left60MediumNear": (598863, "1c20c86895b8cf2e8d92f166630af97f7bf74177a34dbea94e9f0f85d73f2164"),
    "Right120Floor": (635781, "28728d0cd735869ec4dee17efee5b58f58795980c97a7b0f6cb97acc73291a33"),
    "Right120High": (486101, "6853e936c9612ef20a3d9805a8aeb195ec0233cdc55ea001fd92eb9e75ee9f06"),
    "Right120Low": (573847, "ee12bcdf0d19d6cc5389d8324607960471f032914a117d5ceb510e5c74835440"),
    "Right120MediumFar": (464096, "65fac2d0d9d5eec2e1a3051240c786536ded5a02c5fc8a1dccbae8c155d383ef"),
    "Right120MediumMid": (463843, "c40fbfa4142924357985c77c4eb4e6fc8050e27df14b1ba47db9685ee3fa3fd7"),
    "Right120MediumNear": (485860, "5081bbb9eaffbec572e489475a6248ca701e67cafa21cd2ad785604a9a2b3de0"),
    "Right30Floor": (544491, "215f23e62051e2ee2286dbd65b7f4aedd6301f5200d34ddcf8869de5799d199e"),
    "Right30High": (464167, "8ace0dc659569f978c7ce81088308428ec3de7581d482ee6c3ab437ac22b87a4"),
    "Right30Low": (493281, "6e7c4dece218488dcc741e50b56fb3254ef8992489b19eb728dc59a168edec30"),
    "Right30MediumFar": (482431, "b55a5475361f5f383b1727fcfaf864f7e70b76c46ce6d0eed18ec9c4082ce65b"),
    "Right30MediumMid": (489553, "c13639399aad03f20452ebd04895a6638ccb1ef9cd3714af19fd4db219ac734b"),
    "Right30MediumNear": (518764, "bd1977cd1882bd830a6b34604355447361b4c57dda92339bb4d0108784b3d8db"),
}

#: The skeleton, and then the motions.
FILES = (
    RemoteFile(f"{_FOLDER}/skeletons/ChrGarza.sk", *_SKELETON),
    *(
        RemoteFile(f"{_FOLDER}/motions/ChrGarza@IdleStand01_Reach{name}01.skm", *facts)
        for name, facts in _REACHES.items()
    ),
)
