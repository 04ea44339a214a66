import pickle

import numpy as np
import pytest

import fmb_core as fmb
from fmb_core.data.provenance import EDITED, Provenance, labelled, provenance


@pytest.fixture
def volume():
    return labelled(fmb.load_sample("IBM"), name="Big Blue", unit="shares")


def test_a_fit_knows_what_it_is_of_through_steps_slices_and_a_pickle(volume):
    history = fmb.steps.in_millions(fmb.steps.drop_zeros(fmb.steps.adjust_for_calendar(volume)))
    known = provenance(pickle.loads(pickle.dumps(fmb.fit(history.loc["2008"]))))
    assert (known.name, known.unit) == ("Big Blue", "million shares")
    assert [step.label for step in known.steps] == ["calendar-adjusted", "zeros dropped"]
    expected = volume / fmb.calendar_factors(volume) / 1e6
    np.testing.assert_array_equal(history, expected)


def test_arithmetic_by_hand_never_keeps_a_false_unit(volume):
    scaled, logged = provenance((volume / 1e3).loc["2008"]), provenance(np.log(volume))
    assert (scaled.name, scaled.unit, scaled.steps) == ("Big Blue", "", ())
    assert (logged.unit, logged.steps) == ("", (EDITED,))
    assert provenance(fmb.steps.in_millions(volume / 1e3)).unit == ""
    assert provenance(volume.to_numpy()) == Provenance()


def test_steps_do_what_they_say_and_leave_their_input_alone(volume):
    volume.iloc[[5, 77]] = 0
    before = volume.copy()
    assert len(fmb.steps.drop_zeros(volume)) == len(volume) - 2
    assert fmb.steps.relative_to_average(volume).mean() == pytest.approx(1)
    assert volume.equals(before)
    assert volume.attrs.keys() == before.attrs.keys()
