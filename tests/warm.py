"""Runs Snakemake in forks of one process, so that the tests import it once.

Each line of input is a folder, a file for the output, and the arguments. With the argument
svcj, that package is loaded here too. Without it, each run gets the code of its own project.
"""

import gc
import json
import os
import sys

import numpy  # noqa: F401
import pydantic.main  # noqa: F401
import scipy  # noqa: F401
import snakemake.cli

snakemake.cli.get_argument_parser()  # loads the plugins
if sys.argv[1:] == ["svcj"]:
    import svcj.study.running.launch  # noqa: F401
    from svcj import pipeline

    pipeline.Plan(pipeline.parse())  # reads the package's source, for the keys
gc.freeze()
gc.set_threshold(50_000)
for line in sys.stdin:
    folder, output, *arguments = json.loads(line)
    if child := os.fork():
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
        continue
    os.chdir(folder)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(output, os.O_WRONLY), 1)
    os.dup2(1, 2)
    sys.argv = ["snakemake", *arguments]
    sys.exit(snakemake.cli.main())
