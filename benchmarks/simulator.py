"""How long each simulated survey takes to draw and write, against the time to read it back."""

import argparse
import tempfile
import time
from pathlib import Path

from underfive.dhs.read import read_survey
from underfive.simulate.generate import simulate
from underfive.simulate.write import write_zip

SURVEYS = ("nigeria_2018", "nigeria_2008", "cote_divoire_1998", "nigeria_2013")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the papers' sizes")
    scale = 0.1 if parser.parse_args().quick else 1.0
    print(f"{'simulated survey':20}{'births':>9}{'U5MR':>6}{'make (s)':>10}{'read (s)':>10}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "survey.zip"
        for name in SURVEYS:
            start = time.process_time()
            simulation = simulate(name, scale)
            write_zip(simulation, path)
            rate = simulation.truth.rate("under_five")
            made = time.process_time()
            births = len(read_survey(path).data)
            making, reading = made - start, max(time.process_time() - made, 0.001)
            print(f"{name:20}{births:9,}{rate:6.0f}{making:10.1f}{reading:10.1f}{making / reading:7.1f}")


if __name__ == "__main__":
    main()
