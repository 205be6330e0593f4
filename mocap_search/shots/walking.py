"""Take a character from where it is to where it has to be, as a list of placed pieces of motion."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..motion.rotations import UP, wrapped
from ..retarget import Clip
from .beats import Impossible
from .casting import Role, usual_gait
from .finishing.ground import Ground
from .plane import ahead, flat, heading_of, raised
from .takes import Takes
from .tracks import Port, at_ease, port_of
from .travel import gaits, standing
from .travel.bending import Piece, follow
from .travel.chaining import End, chain
from .travel.gaits import Gait, Style
from .travel.props import Props
from .travel.routes import Route
from .travel.turning import step_to

# In a Body's lengths.
_THERE, _FACING = 0.06, np.radians(8)  # this near, a blend is enough
_FEW_STEPS = 0.9  # a shorter way is shuffled, not walked
_MARGIN = 0.42  # from the hips to a prop that is walked past
_OWN_STEP = 0.15  # leg lengths: a clip that ends this much higher has climbed


class Walker:
    """Hold the motion so far, and how and where it ends."""

    def __init__(self, takes: Takes) -> None:
        stage, self.takes, self.scale = takes.stage, takes, takes.scale
        self.pieces: list[Piece] = []
        self.ground = Ground(stage.ground, stage.rig.proxy.leg_length)
        self.port, self.heading, self.place = at_ease(), stage.rig.home[0], complex(flat(stage.rig.home[1]))
        self.level = stage.rig.floor
        """The height of the ground under the character."""
        self.gait: Role | None = None
        """How it has walked until now."""
        self._climbed = 0.0
        self._gaits: dict[Style, Gait] = {}
        if before := stage.before:
            self.level = float(before.contacts.levels[before.last].min())
            self.place, self.heading = complex(flat(before.hips[before.last])), float(before.headings[before.last])
        if before and stage.is_animated:
            tail = before.frames(np.maximum(before.last - np.arange(round(0.25 * stage.fps), -1, -1), 0))
            self.add(self.level_piece(tail.moved(0.0, self.level * UP, np.zeros(3))), port_of(before))
        self.level = float(self.ground.along(np.array([self.place]), self.level)[0])
        props = Props.around(np.asarray(points, float) / self.scale for points in stage.props if len(points))
        middles = np.array([flat(np.mean(points, axis=0)) for points in stage.props if len(points)], complex)
        # The ground object is walked on, however high it is.
        beneath = self.ground.under(middles, np.full(len(middles), 1e30)) / self.scale
        self.props = props[(beneath < props.bottoms + 0.3 * (props.tops - props.bottoms)) | (beneath > 1e20)]

    @property
    def clip(self) -> Clip | None:
        """The last piece's, over a floor at 0."""
        return self.pieces[-1].clip.moved(0.0, self._climbed * UP, np.zeros(3)) if self.pieces else None

    def level_piece(self, clip: Clip, *ranges: tuple[int, object]) -> Piece:
        return Piece(clip, np.full(clip.take.frames, self.level), ranges)  # type: ignore[arg-type]

    def add(self, piece: Piece, port: Port) -> None:
        """Append a piece that begins on a floor at 0, and ends as `port` says."""
        clip, levels = piece.clip, piece.clip.contacts.levels.min(axis=1)
        self.pieces.append(
            Piece(clip.moved(0.0, np.zeros(3), self._climbed * UP), piece.floor - self._climbed, piece.ranges)
        )
        rise = float(levels[-1]) * (abs(levels[-1]) > _OWN_STEP * clip.proxy.leg_length)
        self.port, self.place, self.heading = port, complex(flat(clip.hips[-1])), float(clip.headings[-1])
        self.level, self._climbed = float(piece.floor[-1]) + rise, self._climbed + rise

    def floor_by(self, point: Floats, level: float) -> float:
        """Give the height of the ground beside a seat or a prop (3,). Without a ground object, that is `level`."""
        below = self.ground.under(flat(point[None]), point[2:] - 0.55 * self.scale)[0]
        return level if below == point[2] - 0.55 * self.scale else float(below)

    def usual(self, *, runs: bool = False) -> Role | None:
        """Give the gait for a walk that no beat names: the last one, if that is an ordinary way to get somewhere."""
        style = self.gait.style if self.gait else None
        if style and style.is_forward and (style.speed > gaits.RUNNING) == runs and style.speed > 0.4:
            return self.gait
        return usual_gait(self.takes, runs=runs)

    def way_to(self, place: complex, level: float, arriving: complex | None = None, speed: float = 1.3) -> Route:
        """Find a route around the props to a place, where it may have to go in the direction `arriving`."""
        start, end, lead = self.place / self.scale, place / self.scale, 0.3 + 0.25 * speed
        lead = min(lead, abs(end - start) / 3)
        first = start + lead * self.port.course(self.heading) * self.port.is_moving
        last = end - lead * (arriving or 0)
        proxy = self.takes.stage.rig.proxy
        width = float(np.ptp(proxy.joints[proxy.sides("upper_arm"), 0])) / self.scale
        corners = self.props.in_the_way(self.level / self.scale).way(first, last, max(_MARGIN, 0.8 * width))
        route = Route.through(raised(np.array([start, *corners, end]))).rounded(0.1 + 0.14 * speed)
        heights = np.linspace(self.level, level, len(route.points)) / self.scale
        return Route(raised(route.places, heights))

    def go_to(self, place: complex, level: float, end: End, role: Role | None = None) -> None:
        """Walk to a place, whose ground is at `level`, and end there as `end` says."""
        port, distance = end.port, abs(place - self.place) / self.scale
        is_still = port is not None and not port.is_moving and not self.port.is_moving
        if port and is_still and distance < _FEW_STEPS:
            self.step_to(place, self.heading if end.heading is None else end.heading, port, level)
            return
        role = role or self.usual(runs=end.pace > gaits.RUNNING and port is not None)
        if role is None or role.style is None:
            raise Impossible("The library has no walk that could take the character there. Add one, or move the mark.")
        arriving = None
        if end.heading is not None and not (port and not port.is_moving):
            arriving = (port or at_ease()).course(end.heading)
        if distance < _FEW_STEPS and self.port.is_moving and port and not port.is_moving:
            self.come_to_rest(role)
            self.go_to(place, level, end, role)
        elif distance < _FEW_STEPS and arriving is not None and not self.port.is_moving:
            # It backs off, to have room to get under way.
            self.go_to(place - arriving * 1.01 * _FEW_STEPS * self.scale, level, End(at_ease(), end.heading))
            self.follow(self.way_to(place, level, arriving, role.style.speed), role, end)
        elif distance > _THERE:
            self.follow(self.way_to(place, level, arriving, role.style.speed), role, end)

    def step_to(self, place: complex, heading: float, port: Port, level: float) -> None:
        """Turn on the spot, or move a short way."""
        if abs(place - self.place) < _THERE * self.scale and abs(wrapped(heading - self.heading)) < _FACING:
            return
        role = self.usual()
        style = role.style if role else None
        ends = (self.place, place), (self.heading, heading)
        piece = step_to(self.takes, style, self._stance(style), (self.port, port), *ends, self.level)
        self.add(replace(piece, floor=np.linspace(self.level, level, len(piece.floor))), port_of(piece.clip))

    def _stance(self, style: Style | None) -> Clip:
        """One frame to step around in: the present one if it stands on both feet."""
        clip = self.clip
        if clip and (style is None or (clip.contacts.flat[-1].all() and not self.port.is_low)):
            return clip.frames(slice(-1, None))
        if style is None:
            raise Impossible("The library has no walk that could take the character there. Add one, or move the mark.")
        return standing.stance(self.takes.clip(style.track, style.steps.frames[0, 0], style.steps.frames[-1, 1]))

    def come_to_rest(self, role: Role) -> None:
        self.go_on(role, End(at_ease()))

    def go_on(self, role: Role, end: End) -> None:
        """Go straight on for as long as it takes to end as `end` says."""
        distance = 0.4 + 0.5 * (abs(self.port.velocity) + end.pace)
        course = self.port.course(self.heading)
        line = raised((self.place + course * np.array([0, distance * self.scale])), self.level) / self.scale
        self.follow(Route.through(line), role, replace(end, heading=None), is_loose=True)

    def open_way(self, distance: float, style: Style) -> Route:
        """Find a route of this length, in a Body's size, that is as nearly straight on as the props allow."""
        props, start = self.props.in_the_way(self.level / self.scale), self.place / self.scale
        own = self.port.course(self.heading)
        if not self.port.is_moving:
            own *= np.exp(-1j * np.angle(np.exp(1j * style.steps.crabs).mean())) if not style.is_forward else 1
        turns = np.radians(np.arange(-180, 180, 15))
        ways = own * np.exp(1j * turns)
        gaps = props.gaps(start + ways[:, None] * np.linspace(0.3, distance, 24)).min(axis=(1, 2), initial=np.inf)
        end = start + distance * ways[np.argmin(np.abs(turns) + 20 * np.clip(_MARGIN - gaps, 0, 1))]
        return self.way_to(end * self.scale, self.level, speed=style.speed)

    def follow(self, route: Route, role: Role, end: End, *, stride: float = 1.0, is_loose: bool = False) -> None:
        """Walk along a route that begins where the character is, with steps `stride` times their own length."""
        assert role.style
        if role.style not in self._gaits:
            self._gaits[role.style] = gaits.gather(self.takes, role.style, role.hits)
        if self.ground:
            heights = self.ground.along(route.places * self.scale, self.level) / self.scale
            route = Route(raised(route.places, heights))
        legs, self.gait = route.legs(), role
        for leg in legs:
            self._leg(leg, self._gaits[role.style], end if leg is legs[-1] else End(at_ease()), stride, is_loose)

    def _leg(self, route: Route, gait: Gait, end: End, stride: float, is_loose: bool) -> None:
        self.takes.tick()
        place, level = complex(route.places[-1]) * self.scale, float(route.points[-1, 2]) * self.scale
        if route.length < 0.6 * _FEW_STEPS and end.port and not end.port.is_moving and not self.port.is_moving:
            heading = float(route.headings[-1]) if end.heading is None else end.heading
            self.step_to(place, heading, end.port, level)
            return
        start = End(self.port, self.heading if self.pieces or self.is_seen else None)
        guests = [port.track for port in (self.port, end.port) if port and port.track]
        gait = gait.joined_by([*guests, *map(self.takes.mirrored, guests)])
        found = chain(gait, Route.through(route.points / stride), start, end, is_loose=is_loose)
        piece = follow(self.takes, found, route, (start, end), gait.style.speed, is_loose=is_loose)
        clip, (track, first, _) = piece.clip, found.ranges[0]
        if start.heading is not None and not self.port.is_moving:
            port = track.port(first) if found.leads[0].ramp == 1 else at_ease()
            self.step_to(self.place, float(clip.headings[0]), port, self.level)
        track, _, last = found.ranges[-1]
        self.add(piece, track.port(last) if found.leads[1].ramp == 1 else port_of(clip))
        if end.port and end.heading is not None and not end.port.is_moving:
            self.step_to(place, end.heading, end.port, level)

    is_seen = True
    """False if the character may start out facing any way."""


def bearing(start: complex, end: complex, heading: float) -> float:
    """Measure how far someone at `start` with a heading has to turn to face `end`."""
    return abs(float(heading_of((end - start) * -1j / ahead(heading))))
