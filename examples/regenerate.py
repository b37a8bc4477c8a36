"""Write the example instances. Run with `make examples`."""

from pathlib import Path

import voltour

EXAMPLES = {
    "small": {"customers": 12, "stations": 3, "window_width": 80},
    "chargers": {"customers": 20, "customer_chargers": 0.3},
    "large": {"customers": 150},
    "windows": {"customers": 40, "family": "tsptw", "window_width": 60},
    "load": {"customers": 12, "family": "load"},
    "fleet": {"customers": 40, "family": "mixed", "window_share": 0.5},
}

if __name__ == "__main__":
    for name, arguments in EXAMPLES.items():
        instance = voltour.generate(**arguments).replace(name=name)
        voltour.write(instance, Path(__file__).with_name(f"{name}.json"))
