"""Runs one of `steps` and prints its figures, with this process's peak memory, as JSON."""

import json
import os
import sys

import django

if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    django.setup()
    from benchmarks import pages, steps

    name, *arguments = json.loads(sys.argv[1])
    figures = (pages.measure if name == "pages" else getattr(steps, name))(*arguments)
    print(json.dumps(figures | {"megabytes": steps.peak_megabytes()}))
