import argparse

from benchmarks import (
    american,
    builds,
    calibration,
    catalogue,
    convergence,
    dated,
    estimates,
    fixings,
    headline,
    scaling,
    sheared,
    speed,
)
from svcj.support.machine import machine
from svcj.support.threads import one_thread

PARTS = {
    "headline": headline.report,
    "speed": speed.report,
    "sheared": sheared.accuracy,
    "sheared-stability": sheared.stability,
    "sheared-speed": sheared.speed,
    "sheared-release": sheared.beside_the_release,
    "sheared-american": sheared.american,
    "convergence": convergence.report,
    "ordinary": american.ordinary,
    "hard": american.hard,
    "dated": dated.report,
    "fixings": fixings.report,
    "fixings-slow": fixings.slow,
    "estimates": estimates.report,
    "calibration": calibration.report,
    "recovery": calibration.recovery,
    "reading": calibration.reading,
    "scaling": scaling.report,
    "catalogue": catalogue.report,
    "builds": builds.report,
    "tests": builds.tests,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("part", nargs="?", choices=PARTS, help="all of them by default")
    parser.add_argument(
        "more", nargs="*", help="a quotes file for calibration; kinds for estimates"
    )
    arguments = parser.parse_args()
    print(f"{machine()}; one thread, CPU time")
    with one_thread():
        for name in [arguments.part] if arguments.part else PARTS:
            print(f"\n{name}", flush=True)
            table = PARTS[name](*arguments.more)
            print(table.to_string(index=False, float_format="{:.3g}".format, na_rep=""))
