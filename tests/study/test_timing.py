"""The rules of timing, on a made-up clock."""

import pandas as pd
import pytest

from svcj.experiments.efficiency import doubt
from svcj.study.handles import Table
from svcj.support import timing


@pytest.fixture
def job(monkeypatch):
    """Makes a job whose calls take the given times in turn. `job.calls` lists them."""
    now, calls = [0.0], []
    monkeypatch.setattr(timing.time, "process_time", lambda: now[0])

    def make(name, *seconds):
        def call():
            now[0] += seconds[calls.count(name) % len(seconds)]
            calls.append(name)

        return call

    make.calls = calls
    return make


def test_jobs_take_turns_and_short_ones_repeat(job):
    long, short = timing.race([job("a", 0.11, 0.1), job("b", 0.01, 0.006)], 2)
    assert "".join(job.calls) == "abbabb"
    assert (long.seconds, short.seconds) == pytest.approx((0.1, 0.006))


def test_a_long_job_stops_once_two_rounds_agree(job):
    long, short = timing.race([job("a", 0.1, 0.102), job("b", 0.02)], 4)
    assert (len(long.rounds), len(short.rounds)) == (2, 4)


def test_a_time_in_doubt_gets_more_rounds(job):
    steady, disturbed = timing.race([job("a", 0.05), job("b", 0.1, 0.05, 0.15, 0.0525)], 2)
    assert (len(steady.rounds), len(disturbed.rounds)) == (2, 4)
    assert (disturbed.seconds, disturbed.spread) == pytest.approx((0.05, 0.05))


@pytest.mark.parametrize(("spread", "said"), [(0.05, False), (None, False), (0.5, True)])
def test_a_large_spread_is_reported_with_its_remedy(tmp_path, spread, said):
    pd.DataFrame({"h": [1, 2], "spread": [0.0, spread]}).to_csv(tmp_path / "t.csv")
    table = Table(tmp_path / "t.csv")
    assert ("--forcerun time_timings" in "".join(doubt.lines("timings", table))) == said
    assert ("busy machine" in dict(doubt.entries("timings", table))["doubt.timings"]) == said


def test_a_very_long_job_gets_one_round_unless_that_paid_for_an_import(job, monkeypatch):
    slow = job("b", 5, 1)

    def importing():
        monkeypatch.setitem(timing.sys.modules, "a_made_up_module", timing)
        slow()

    plain, first_use = timing.race([job("a", 1), importing], 3)
    assert "".join(job.calls) == "abb"
    assert (plain.seconds, first_use.columns["seconds_max"]) == pytest.approx((1, 1))
