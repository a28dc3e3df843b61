"""An adaptive cruise control, with an adapter for the line protocol.

Its model is examples/models/cruise.sfsm.
"""

import json
import sys


class Cruise:
    def __init__(self) -> None:
        self.mode: str = "off"

    def step(self, lever: str, pedal: bool, speed: float, target: float, gap: float) -> dict[str, float | bool]:
        before = self.mode
        self.mode = self.next_mode(lever, pedal, speed, gap)
        accel = {"cruise": (target - speed) / 20, "follow": (gap - speed / 2) / 10, "braking": -8.0}
        stopped = before == "braking" and self.mode == "off"
        return {"accel": accel.get(self.mode, 0.0), "chime": self.mode == "braking" or stopped}

    def next_mode(self, lever: str, pedal: bool, speed: float, gap: float) -> str:
        if self.mode == "off":
            return "cruise" if lever == "set" and 30 <= speed <= 180 and not pedal else "off"
        if self.mode == "standby":
            if lever == "resume" and speed >= 30 and not pedal:
                return "cruise"
            return "off" if speed < 25 else "standby"
        if self.mode == "braking":
            if speed == 0:
                return "off"
            return "follow" if gap >= 15 else "braking"
        if pedal or lever == "cancel":
            return "standby"
        if self.mode == "cruise":
            return "follow" if gap < speed / 2 else "cruise"
        if gap < 5:
            return "braking"
        return "cruise" if gap > speed / 2 + 10 else "follow"


def main() -> None:
    cruise = Cruise()
    for line in sys.stdin:
        if line.strip() == "reset":
            cruise = Cruise()
            print("ok", flush=True)
        else:
            print(json.dumps(cruise.step(**json.loads(line))), flush=True)


if __name__ == "__main__":
    main()
