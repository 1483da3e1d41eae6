# The rules come with the svcj package, so this file works with any later version.

import os
import sys

# In a checkout, the workflow and its jobs run the code beside them, whatever is installed.
SOURCE = os.path.join(workflow.basedir, "src")
if os.path.isdir(os.path.join(SOURCE, "svcj")):
    sys.path.insert(0, SOURCE)
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [SOURCE, os.getenv("PYTHONPATH")])))

import svcj.study


include: svcj.study.workflow()


rule all:
    """Every experiment, and the paper."""
    default_target: True
    input:
        EVERYTHING,
    localrule: True


# Rules of your own go here. For an example, uncomment the line below and see examples/own.yaml.
# include: "examples/skew.smk"
