"""Take a character from where it is to where it has to be, as a list of placed pieces of motion."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..motion.rotations import UP, wrapped
from ..queries import Hit
from ..retarget import Clip
from .beats import Impossible
from .casting import Role, usual_gait
from .finishing.ground import Ground
from .plane import bearing, flat, placed, raised
from .takes import Takes
from .tracks import State, at_ease, state_of
from .travel import gaits, standing
from .travel.bending import Piece, follow
from .travel.chaining import End, chain
from .travel.gaits import Gait, Style
from .travel.props import Props
from .travel.routes import Route
from .travel.turning import step_to

# In a Body's lengths.
_THERE, _FACING = 0.04, np.radians(7)  # this near, a blend is enough
_ONE_STEP, _FEW_STEPS = 0.45, 0.9  # a shorter way is shuffled; one between these is walked only if it lies ahead
_MARGIN = 0.42  # from the hips to a prop that is walked past
_OWN_STEP = 0.13  # a clip that ends this much higher has climbed
_NO_WALK = "The library has no walk that could take the character there. Add one, or move the mark."


class Walker:
    """Hold the motion so far, and how and where it ends."""

    def __init__(self, takes: Takes) -> None:
        stage, self.takes, self.scale = takes.stage, takes, takes.scale
        self.pieces: list[Piece] = []
        self.ground = Ground(stage.ground, stage.rig.proxy.leg_length)
        self.state, self.heading, self.place = at_ease(), stage.rig.home[0], complex(flat(stage.rig.home[1]))
        self.level = stage.rig.floor
        """The height of the ground under the character."""
        self.is_placed = True
        """False while it may still start out facing any way."""
        self.gait: Role | None = None
        """How it has walked until now."""
        self._climbed = 0.0
        self._gaits: dict[Style, Gait] = {}
        self._usual: dict[bool, Role | None] = {}
        if before := stage.before:
            self.level = float(before.contacts.levels[before.last].min())
            self.place, self.heading = complex(flat(before.hips[before.last])), float(before.headings[before.last])
        if before and stage.is_animated:
            tail = before.frames(np.maximum(before.last - np.arange(round(0.25 * stage.fps), -1, -1), 0))
            self.add_clip(tail.moved(0.0, self.level * UP, np.zeros(3)), state_of(before))
        self.level = float(self.ground.along(np.array([self.place]), self.level)[0])
        shapes = [np.asarray(points, float) for points in stage.props if len(points)]
        props = Props.around(points / self.scale for points in shapes)
        # What the ground goes over, such as its own stairs, is walked on.
        middles = np.array([flat(points.mean(axis=0)) for points in shapes], complex)
        tops = self.ground.under(middles, props.tops * self.scale, missing=-np.inf) / self.scale
        self.props = props[tops < props.bottoms + 0.3 * (props.tops - props.bottoms)]

    @property
    def clip(self) -> Clip | None:
        """The last piece's, over a floor at 0."""
        return self.pieces[-1].clip.moved(0.0, self._climbed * UP, np.zeros(3)) if self.pieces else None

    def add(self, piece: Piece, state: State) -> None:
        """Append a piece that begins on a floor at 0, and ends as `state` says."""
        clip, rise = piece.clip, float(piece.clip.contacts.levels[-1].min())
        rise *= abs(rise) > _OWN_STEP * self.scale
        lifted = clip.moved(0.0, np.zeros(3), self._climbed * UP)
        self.pieces.append(Piece(lifted, piece.floor - self._climbed, piece.ranges))
        self.state, self.place, self.heading = state, complex(flat(clip.hips[-1])), float(clip.headings[-1])
        self.level, self._climbed, self.is_placed = float(piece.floor[-1]) + rise, self._climbed + rise, True

    def add_clip(self, clip: Clip, state: State, hit: Hit | None = None) -> None:
        """Append a placed clip on level ground. `hit` is the range that it plays."""
        self.add(Piece(clip, np.full(clip.take.frames, self.level), ((0, hit),) if hit else ()), state)

    def stand(self, seconds: float, style: Style | None = None) -> None:
        """Stay in the last pose. With a `style`, or before any motion, stand on both feet."""
        clip = self.clip if self.clip and not style else placed(self._stance(style), 0, self.place, self.heading)
        frames = max(round(seconds * self.takes.stage.fps), 1) + 1
        self.add_clip(clip.frames(np.full(frames, clip.last)), self.state)

    def has_hit_a_prop(self) -> bool:
        """Tell whether the hips go into a prop in the last piece, other than one that they begin in."""
        gaps = self.props.in_the_way(self.level / self.scale).gaps(flat(self.pieces[-1].clip.hips) / self.scale)
        return bool(((gaps.min(axis=0) < 0) & (gaps[0] > 0)).any())

    def floor_by(self, point: Floats, level: float) -> float:
        """Give the height of the ground beside a seat or a prop (3,). Without a ground object, that is `level`."""
        return float(self.ground.under(flat(point[None]), point[2:] - 0.55 * self.scale, missing=level)[0])

    def level_at(self, point: Floats) -> float:
        """Give the height of the ground at a place (3,) to stand. A mark that floats, as an empty may, is not it."""
        return float(self.ground.under(flat(point[None]), point[2:], missing=self.level)[0])

    def usual(self, *, runs: bool = False) -> Role | None:
        """Give the gait for a walk that no beat names: the last one, if that is an ordinary way to get somewhere."""
        style = self.gait.style if self.gait else None
        if style and style.is_ordinary and (style.speed > gaits.RUNNING) == runs:
            return self.gait
        if runs not in self._usual:
            self._usual[runs] = usual_gait(self.takes, runs=runs)
        return self._usual[runs]

    def way_to(self, place: complex, level: float, speed: float, arriving: complex = 0) -> Route:
        """Find a route around the props to a place, where it may have to go in the direction `arriving`."""
        start, end = self.place / self.scale, place / self.scale
        lead = min(0.45 + 0.3 * speed, abs(end - start) / 2.5)
        first = start + lead * self.state.course(self.heading) * self.state.is_moving
        props = self.props.in_the_way(self.level / self.scale)
        corners = props.way(first, end - lead * arriving, self._margin)
        route = Route.through(raised(np.array([start, *corners, end]))).rounded(0.1 + 0.12 * speed)
        return Route(raised(route.places, np.linspace(self.level, level, len(route.points)) / self.scale))

    @property
    def _margin(self) -> float:
        proxy = self.takes.stage.rig.proxy
        return max(_MARGIN, 0.8 * float(np.ptp(proxy.joints[proxy.sides("upper_arm"), 0])) / self.scale)

    def open_way(self, distance: float, style: Style) -> Route:
        """Find a route of this length, in a Body's size, that is as nearly straight on as the props allow."""
        props, start = self.props.in_the_way(self.level / self.scale), self.place / self.scale
        turns = np.radians(np.arange(-180, 180, 15))
        ways = self.state.course(self.heading) * np.exp(1j * (turns - style.crab * (not self.state.is_moving)))
        gaps = props.gaps(start + ways[:, None] * np.linspace(0.3, distance, 24)).min(axis=(1, 2), initial=np.inf)
        end = start + distance * ways[np.argmin(np.abs(turns) + 20 * np.clip(self._margin - gaps, 0, 1))]
        return self.way_to(end * self.scale, self.level, style.speed)

    def go_to(self, place: complex, level: float, end: End, role: Role | None = None) -> None:
        """Walk to a place, whose ground is at `level`, and end there as `end` says."""
        distance, heading = abs(place - self.place) / self.scale, self.heading if end.heading is None else end.heading
        is_ahead = min(bearing(self.place, place, each) for each in (self.heading, heading)) < 1
        is_near = distance < (_ONE_STEP if is_ahead else _FEW_STEPS)
        if end.state and end.is_still and is_near and not self.state.is_moving:
            self.step_to(place, heading, end.state, level)
            return
        role = role or self.usual(runs=end.state is not None and end.pace > gaits.RUNNING)
        if role is None or role.style is None:
            raise Impossible(_NO_WALK)
        arriving = 0 if end.is_still or end.heading is None else (end.state or at_ease()).course(end.heading)
        if distance < _FEW_STEPS and self.state.is_moving and end.is_still:
            self.go_on(self.gait or role, End(at_ease()))
            self.go_to(place, level, end, role)
            return
        if distance < _FEW_STEPS and arriving and not self.state.is_moving:  # It needs room to get under way.
            self.go_to(place - arriving * _FEW_STEPS * self.scale, level, End(at_ease(), end.heading))
        if abs(place - self.place) > _THERE * self.scale:
            self.follow(self.way_to(place, level, role.style.speed, arriving), role, end)

    def step_to(self, place: complex, heading: float, state: State, level: float) -> None:
        """Turn on the spot, or move a short way."""
        if abs(place - self.place) < _THERE * self.scale and abs(wrapped(heading - self.heading)) < _FACING:
            return
        role = None if self.state.is_low and self.pieces else self.usual()
        style = role.style if role else None
        ends = (self.place, place), (self.heading, heading)
        piece = step_to(self.takes, style, self._stance(style), (self.state, state), *ends, self.level)
        self.add(replace(piece, floor=np.linspace(self.level, level, len(piece.floor))), state_of(piece.clip))

    def _stance(self, style: Style | None) -> Clip:
        """One frame to step around in: the present one if it stands at ease on both feet."""
        clip = self.clip
        if clip and (not style or (clip.contacts.flat[-1].all() and at_ease().costs(self.state.pose[None])[0] < 1.5)):
            return clip.frames(slice(-1, None))
        if style is None:
            raise Impossible(_NO_WALK)
        return standing.stance(self.takes.clip(style.track, style.steps.frames[0, 0], style.steps.frames[-1, 1]))

    def go_on(self, role: Role, end: End) -> None:
        """Go straight on for as long as it takes to end as `end` says."""
        distance = 0.4 + 0.5 * (abs(self.state.velocity) + end.pace)
        line = self.place / self.scale + self.state.course(self.heading) * np.array([0, distance])
        self.follow(Route.through(raised(line, self.level / self.scale)), role, End(end.state), is_loose=True)

    def follow(self, route: Route, role: Role, end: End, *, stride: float = 1.0, is_loose: bool = False) -> None:
        """Walk along a route that begins where the character is, with steps `stride` times their own length."""
        assert role.style
        if role.style not in self._gaits:
            self._gaits[role.style] = gaits.gather(self.takes, role.style, role.hits)
        if self.ground:
            route = Route(raised(route.places, self.ground.along(route.places * self.scale, self.level) / self.scale))
        legs, self.gait = route.legs(), role
        for leg in legs:
            self._leg(leg, self._gaits[role.style], end if leg is legs[-1] else End(role.style.rest), stride, is_loose)

    def _leg(self, route: Route, gait: Gait, end: End, stride: float, is_loose: bool) -> None:
        self.takes.tick()
        place, level = complex(route.places[-1]) * self.scale, float(route.points[-1, 2]) * self.scale
        if route.length < _ONE_STEP and end.state and end.is_still and not self.state.is_moving:
            self.step_to(place, float(route.headings[-1]) if end.heading is None else end.heading, end.state, level)
            return
        start = End(self.state, self.heading if self.is_placed else None)
        guests = [state.track for state in (self.state, end.state) if state and state.track]
        gait = gait.joined_by([*guests, *map(self.takes.mirrored, guests)])
        found = chain(gait, Route.through(route.points / stride), start, end, is_loose=is_loose)
        piece = follow(self.takes, found, route, (start, end), gait.style.speed, is_loose=is_loose)
        (opening, first, _), (closing, _, last) = found.ranges[0], found.ranges[-1]
        if self.is_placed and start.is_still:
            state = opening.state(first) if found.leads[0].ramp == 1 else gait.style.rest
            self.step_to(self.place, float(piece.clip.headings[0]), state, self.level)
        self.add(piece, closing.state(last) if found.leads[1].ramp == 1 else state_of(piece.clip))
        if end.state and end.is_still and end.heading is not None:
            self.step_to(place, end.heading, end.state, level)
