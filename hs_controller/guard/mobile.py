"""The guard of a mobile base: a command passes only if its stop plan is free."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from hs_controller.geometry.poses import STILL, Twist
from hs_controller.geometry.vectors import clip, shorten
from hs_controller.guard.base import Guard
from hs_controller.guard.judge import Judge, Rules
from hs_controller.guard.plan import braked
from hs_controller.robots.flight import difference
from hs_controller.stages import Aim, Moment, Verdict, Want

_HALVINGS = 4  # of the pace, in search of the fastest that is free
_CRAWL = 0.002  # m/s of the outline; a robot that could go no faster stands


class MobileGuard(Guard[Twist]):
    """Tries what is asked, then the same more slowly, then a part of it. If none has a free plan,
    it carries on with the last plan, which was free."""

    def __init__(self, rules: Rules, steers: bool, evades: bool) -> None:
        self._rules, self._steers, self._evades = rules, steers, evades
        self._brakes = rules.robot.brakes

    def allow(
        self, moment: Moment, aim: Aim, want: Want, steered: Twist, told: Twist | None
    ) -> Verdict[Twist]:
        given = aim.move if told is None else told
        if given == STILL and not (told is not None and self._evades and want.is_bent):
            return Verdict(self.halt(moment) or STILL)
        judge = Judge(self._rules, moment, want, is_own=given is None)
        if given is None:
            if not judge.objection(first := self._reachable(moment, steered)):
                return Verdict(first)
            return self._search(judge, moment, self._parts(steered), "")
        may_steer = told is not None and (given == STILL or (self._steers and _advances(given)))
        is_bent = may_steer and want.is_bent and (given == STILL or not judge.is_open(given))
        if told is not None and not is_bent:
            if not (held_by := judge.objection(given)):
                return Verdict(given)
        else:
            held_by = ""
        if not may_steer:
            return self._slowed(judge, moment, given, held_by, may_jump=told is not None)
        options = [*self._parts(steered)] if is_bent else []
        if given != STILL:
            options[1:1] = [given, Twist(0.0, given.turn_rate), given._replace(turn_rate=0.0)]
        verdict = self._search(judge, moment, iter(options), held_by)
        return Verdict(verdict.motion, verdict.held_by, is_bent)

    def halt(self, moment: Moment) -> Twist | None:
        """A zero lets each axis brake at its own pace, which leaves an arc."""
        last = moment.twist
        if self._brakes.is_tracked or not (last.turn_rate and last.velocity):
            return None
        if not Judge(self._rules, moment, None, is_own=False).objection(STILL):
            return None
        return braked(last, self._brakes, moment.dt)

    def _parts(self, twist: Twist) -> Iterator[Twist]:
        """Yield a twist, and then its turn and its travel apart."""
        yield twist
        offset = self._rules.robot.offset
        if offset and twist.speed < 0.0:  # it cannot back to where it would go, so it turns round
            turn = Twist(0.0, math.copysign(abs(self._rules.robot.in_body(twist)), twist.turn_rate))
            yield self._rules.robot.within_limits(turn.scaled(1.0 / offset))
        elif twist.turn_rate and twist.velocity:
            yield Twist(0.0, twist.turn_rate)
        if twist.turn_rate and twist.velocity:
            yield twist._replace(turn_rate=0.0)

    def _search(
        self, judge: Judge, moment: Moment, options: Iterator[Twist], held_by: str
    ) -> Verdict[Twist]:
        """Return the fastest free step toward the first option that has one."""
        for option in options:
            if option == STILL and held_by:
                continue

            def toward(share: float, option: Twist = option) -> Twist:
                return self._reachable(moment, option.scaled(share))

            twist, objection = self._fastest(judge, toward, 0.0, 1.0, moment.twist == STILL)
            held_by = held_by or objection
            if twist is not None:
                return Verdict(twist, held_by)
            if moment.twist.velocity and not self._brakes.is_tracked:
                break  # to swap options while moving would dither
        return Verdict(self._fall_back(moment), held_by)

    def _slowed(
        self, judge: Judge, moment: Moment, twist: Twist, held_by: str, may_jump: bool
    ) -> Verdict[Twist]:
        """Return the fastest free command on a twist's own curve."""
        size, last = difference(twist, STILL), moment.twist
        sure, dt = self._brakes.sure, moment.dt
        reach = min(a * dt / part for a, part in zip(sure, size, strict=True) if part)
        weights = 1.0, self._rules.body.swing**2 + 1e-6, 1.0
        now = sum(w * a * b for w, a, b in zip(weights, twist, last, strict=True))
        now /= sum(w * a * a for w, a in zip(weights, twist, strict=True)) + 1e-300
        low, high = max(now - reach, 0.0), min(now + reach, 1.0)
        if not may_jump and self._reachable(moment, twist.scaled(high)) != twist.scaled(high):
            return self._search(judge, moment, iter([twist]), held_by)
        found, objection = (None, "")
        if low < high:
            found, objection = self._fastest(judge, twist.scaled, low, high, last == STILL)
        return Verdict(found or self._fall_back(moment), held_by or objection)

    def _fastest(
        self,
        judge: Judge,
        paced: Callable[[float], Twist],
        low: float,
        high: float,
        is_at_rest: bool,
    ) -> tuple[Twist | None, str]:
        """Return the free twist of the highest pace, if any, and what objects to the highest."""
        tried = paced(high)
        if not (objection := judge.objection(tried)):
            return tried, ""
        best, refused = None, [tried]
        if is_at_rest:  # pushed against a wall, as it may be for long, one more try settles it
            slowest = paced(low + (high - low) / 2**_HALVINGS)
            if slowest == tried or judge.objection(slowest):
                return None, objection
        for _ in range(_HALVINGS):
            twist = paced(middle := (low + high) / 2)
            if twist in refused or judge.objection(twist):
                refused.append(twist)
                high = middle
            else:
                best, low = twist, middle
        if best and abs(best.velocity) + abs(best.turn_rate) * self._rules.body.swing < _CRAWL:
            best = None
        return best, objection

    def _reachable(self, moment: Moment, twist: Twist) -> Twist:
        """Return the twist nearest to this one that the accelerations allow within a step."""
        (linear, angular), last, dt = self._brakes.sure, moment.twist, moment.dt
        if linear == angular == math.inf:
            return twist
        change = difference(twist, last)
        if change.linear <= linear * dt + 1e-12 and change.angular <= angular * dt + 1e-12:
            return twist
        velocity = last.velocity + shorten(twist.velocity - last.velocity, linear * dt)
        turn_rate = last.turn_rate + clip(twist.turn_rate - last.turn_rate, angular * dt)
        return self._rules.robot.within_limits(Twist(velocity.real, turn_rate, velocity.imag))

    def _fall_back(self, moment: Moment) -> Twist:
        if self._brakes.is_tracked:  # the funnel then brakes with all the force there is
            return STILL
        return self._rules.robot.within_limits(braked(moment.twist, self._brakes, moment.dt))


def _advances(twist: Twist) -> bool:
    """Whether the law can steer it. A VCP ahead of the axle steers a reversing body wrongly."""
    return twist.speed > 0.0 or bool(twist.side_speed)
