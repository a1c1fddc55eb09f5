"""A `Stepper` whose world a test changes as it goes."""

from types import SimpleNamespace

from benchmarks.runner.driving import Stepper
from benchmarks.scenarios.worlds import Box
from hs_sim.events import Event
from hs_sim.scenery.obstacles import TALL, Prism, Walls
from hs_sim.scenery.scenery import Obstacle


def obstacles_of(things):
    """Return the simulator's obstacles for a `Box`, any of Shapely's areas, or a list of those."""
    if isinstance(things, Box):
        return [Obstacle(Prism(things.outline(), (things.bottom, things.top)))]
    if getattr(things, "geom_type", "") == "Polygon":
        return [Obstacle(Prism(things, TALL))]
    return [each for part in getattr(things, "geoms", things) for each in obstacles_of(part)]


class Sim(Stepper):
    """`spoil` may change each reading on its way, given its topic and the time."""

    def __init__(self, machine, obstacles, start=(0, 0, 0), seed=0, noise=0):
        keys = machine.simulated(obstacles, start, seed)
        keys["plant"]["noise"] |= {"position": noise, "heading": noise}
        super().__init__(keys)
        self.machine, self.spoil = machine, lambda topic, t, value: value
        self.clock_offset = 0.0
        """Seconds by which the controller's clock is ahead."""

    def drive(self, controller, seconds, pilot=None):
        def observe(topic, stamp, value, state, frame):
            value = getattr(value, "points", value)
            value = self.spoil(topic, self.t, value)
            controller.observe(topic, stamp + self.clock_offset, value, state)

        def step(t, state, nominal):
            return controller.step(t + self.clock_offset, state, nominal)

        return super().drive(SimpleNamespace(step=step, observe=observe), seconds, pilot)

    def furnish(self, things):
        """Replace all obstacles but the walls of maps."""
        scenery = self.simulation.scenery
        kept = [each for each in scenery.obstacles if isinstance(each.solid, Walls)]
        scenery.replace([*kept, *obstacles_of(things)])

    def upset(self, kind, seconds, **keys):
        """Hold, lift or shove the base from now on."""
        self.simulation.physics.expect(Event(kind, self.t, self.t + seconds, keys))

    def scan(self):
        """Return a sweep from where the robot is."""
        return next(each for each in self.simulation.broadcasts if each.sensor).value(self.t)
