"""A stored folder still resumes once `Limits` or `Costs` has gained a field, and a resume does no needless work."""

import dataclasses

import pytest

import pp_capacitor as pc
from pp_capacitor.comparison import folder
from pp_capacitor.comparison.identity import identity


def with_new_field(kind, **default):
    """Return the class as a later release might have it."""
    field = ("added", float | None, dataclasses.field(**default))
    later = dataclasses.make_dataclass(kind.__name__, [field], bases=(kind,), frozen=True, kw_only=True)
    later.__module__ = kind.__module__
    return later


def test_the_identities_that_folders_hold_are_kept():
    assert identity(pc.Limits()) == "168af85c890d819b"
    assert identity(pc.Limits(vm_min_pu=0.9)) == "bbf1165da25509b8"
    assert identity(pc.Costs(site_cost=3)) == "0501163ec592256a"


@pytest.mark.parametrize("default", [{"default": None}, {"default": 2.0}, {"default_factory": float}])
@pytest.mark.parametrize(("kind", "given"), [(pc.Limits, {"vm_min_pu": 0.9}), (pc.Costs, {"site_cost": 3})])
def test_a_new_field_counts_only_where_it_is_set(kind, given, default):
    later = with_new_field(kind, **default)
    assert identity(later(**given)) == identity(kind(**given))
    assert len({identity(later(**given)), identity(later(**given, added=5)), identity(later(**given, added=6))}) == 3


def test_a_finished_folder_works_out_each_identity_once(tmp_path, monkeypatch):
    def compare():
        pc.compare([pc.testfunctions.get("sphere", 2)], ["bsa"], runs=1, n_eval=60, workers=1, output=tmp_path)

    def counted_identity(value):
        asked.append(value)
        return identity(value)

    compare()
    asked = []
    monkeypatch.setattr(folder, "identity", counted_identity)
    compare()
    assert len(asked) == 2
