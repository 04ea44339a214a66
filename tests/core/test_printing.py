import os
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = """
import fmb_core as fmb
fit = fmb.fit(fmb.load_sample("AMZN").loc["2005"], settings=fmb.Settings(replicates=99))
for warning in fit.warnings:
    print(warning.code, warning.message, warning.remedy, warning)
print(fit, fit.warnings, fit.summary(), fit.interval("beta1"), fit.model.describe("omega"))
try:
    fmb.read_volume("Close,\\u7d42\\u5024\\n1,2\\n".encode())
except fmb.FMBError as error:
    print(error)
"""


@pytest.mark.parametrize(("encoding", "beta"), [("cp1252", "beta2 = -"), ("utf-8", "β₂ = −")])
def test_results_print_through_a_pipe_in_any_encoding(encoding, beta):
    # The flags turn any text file that is opened in the locale's encoding into an error.
    strict = ["-X", "warn_default_encoding", "-W", "error::EncodingWarning"]
    # NumPy 2.0 does so itself, when SciPy imports its testing tools.
    strict += ["-W", "ignore::EncodingWarning:numpy.testing._private.utils"]
    printed = subprocess.check_output(
        [sys.executable, *strict, "-c", PROGRAM],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONIOENCODING": encoding},
    ).decode(encoding)
    assert beta in printed and "no volume column" in printed
