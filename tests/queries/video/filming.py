"""Footage of starter takes: a dressed figure with a face, drawn from shaded balls, that the real networks find."""

from fractions import Fraction

import numpy as np

from mocap_search import starter
from mocap_search.arrays import cross, unit
from mocap_search.body import to_body
from mocap_search.features import camera
from mocap_search.queries.video.tracks.keypoints import Keypoints

SIZE = (480, 360)
SKIN, HAIR, SHIRT, JEANS, SHOE = (224, 172, 140), (55, 35, 25), (190, 45, 45), (45, 70, 130), (35, 30, 30)
LIMBS = [
    ("neck", "shoulder", 0.06, 0.06, SHIRT),
    ("shoulder", "elbow", 0.056, 0.043, SHIRT),
    ("elbow", "wrist", 0.04, 0.027, SKIN),
    ("wrist", "fingertip", 0.036, 0.022, SKIN),
    ("hip", "knee", 0.09, 0.06, JEANS),
    ("knee", "ankle", 0.06, 0.04, JEANS),
    ("ankle", "toe", 0.048, 0.036, SHOE),
]


class Actor:
    """A starter action seen from `azimuth` degrees, with its hips starting at `x` and `scale` pixels to the metre."""

    def __init__(self, action, *, azimuth=20, x=SIZE[0] / 2, scale=150, **manner):
        self.body = to_body(starter.make_take(action, **{"seed": 3, **manner}))
        self.axes, self.x, self.scale = camera.axes(np.radians(azimuth), 0.1), x, scale

    def project(self, places):
        origin = self.body["hips"][0] * [1, 1, 0] + [0, 0, 0.95]
        return (places - origin) @ self.axes.T * self.scale + [self.x, SIZE[1] / 2, 0]

    @property
    def keypoints(self):
        """Where the joints truly are."""
        points = self.project(camera.points_of(self.body))
        points[..., 2] = 1
        return Keypoints(points.astype(np.float32), 24, size=SIZE)

    def balls(self, frame):
        def at(joint, side=""):
            return self.body[joint if joint in ("neck", "head", "head_top") else f"{joint}.{side}"][frame]

        def row(a, b, first, last, colour):
            return [(a + t * (b - a), first + t * (last - first), colour) for t in np.linspace(0, 1, 14)]

        balls = row(at("neck"), at("head"), 0.048, 0.048, SKIN)
        for side in "LR":
            for a, b, *looks in LIMBS:
                balls += row(at(a, side), at(b, side), *looks)
        for share in (0.25, 0.5, 0.75):
            top, low = (at(joint, "L") * share + at(joint, "R") * (1 - share) for joint in ("shoulder", "hip"))
            balls += row(top - [0, 0, 0.06], low + np.array([0, 0, 0.1]), 0.1, 0.1, SHIRT)
        up = unit(at("head_top") - at("head"))
        left = unit(cross(up, self.body.facings[frame, 0]))
        head = np.stack([left, cross(left, up), up])
        face = [((0, 0, 0.08), 0.092, SKIN), ((0, 0.02, 0.02), 0.07, SKIN), ((0, -0.02, 0.105), 0.098, HAIR)]
        face += [((0, 0.092, 0.05), 0.016, SKIN)]
        face += [((aside, 0.08, 0.008), 0.01, (150, 60, 60)) for aside in (-0.016, -0.005, 0.005, 0.016)]
        for sign in (-1, 1):
            face += [((sign * 0.034, 0.076, 0.08), 0.014, HAIR), ((sign * 0.088, 0, 0.06), 0.02, SKIN)]
        return balls + [(at("head") + offset @ head, radius, colour) for offset, radius, colour in face]


def draw(actors, frame):
    """(height, width, 3): a wall, a floor and the actors."""
    width, height = SIZE
    picture = np.empty((height, width, 3), np.uint8)
    picture[:], picture[height * 3 // 4 :] = (205, 210, 205), (150, 130, 105)
    depths = np.full((height, width), np.inf)
    for actor in actors:
        places, radii, colours = zip(*actor.balls(min(frame, actor.body.frames - 1)), strict=True)
        for (x, y, z), metres, colour in zip(actor.project(np.array(places)), radii, colours, strict=True):
            radius = metres * actor.scale
            rows, columns = (
                np.arange(max(int(middle - radius), 0), min(int(middle + radius) + 1, most))
                for middle, most in ((y, height), (x, width))
            )
            if len(rows) and len(columns):
                area = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
                bulge = 1 - ((rows[:, None] + 0.5 - y) ** 2 + (columns + 0.5 - x) ** 2) / radius**2
                facing = np.sqrt(np.maximum(bulge, 0))
                nearest = (bulge > 0) & (z - facing * radius < depths[area])
                depths[area][nearest] = z - facing[nearest] * radius
                picture[area][nearest] = (0.55 + 0.45 * facing[nearest, None]) * colour
    return picture


def write_movie(path, pictures, *, fps=24, times=None, rotation=0, mirror=False, codec="libx264", **options):
    """`rotation` and `mirror` are only noted for players, as a phone does."""
    import av

    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, fps, {"crf": "18", "preset": "veryfast", "threads": "1", **options})
        stream.codec_context.height, stream.codec_context.width = pictures[0].shape[:2]
        if rotation or mirror:
            stream.set_display_rotation(rotation, hflip=mirror)
        if times is not None:
            stream.codec_context.time_base = Fraction(1, 1000)
        for index, picture in enumerate(pictures):
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(picture), "rgb24")
            if times is not None:
                frame.pts, frame.time_base = round(times[index] * 1000), Fraction(1, 1000)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def write_photo(path, picture):
    import av

    codec, layout = ("mjpeg", "yuvj444p") if path.suffix.lower() == ".jpg" else ("png", "rgb24")
    encoder = av.CodecContext.create(codec, "w")
    encoder.height, encoder.width, encoder.pix_fmt, encoder.time_base = *picture.shape[:2], layout, Fraction(1, 24)
    frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(picture), "rgb24")
    path.write_bytes(b"".join(map(bytes, encoder.encode(frame) + encoder.encode())))
    return path


def film(path, *actors):
    return write_movie(path, [draw(actors, frame) for frame in range(actors[0].body.frames)])
