import pickle

import pytest

import selfrep as sr

NETWORK = sr.Gene(1, 100, 1).network


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (({"A": 1.5}, {}, 1), ValueError, r"reactants\['A'\] must be a whole number"),
        (({}, {"A": -1}, 1), ValueError, r"products\['A'\]"),
        ((["A"], {}, 1), TypeError, "reactants must map"),
        (({1: 1}, {}, 1), TypeError, "species in reactants"),
        (({"A": 1}, {}, -1), ValueError, "rate"),
        (({"A": 1}, {}, 1, float("nan")), ValueError, "delay"),
        (({}, {}, 1), ValueError, "both be empty"),
    ],
)
def test_a_bad_reaction_is_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        sr.Reaction(*arguments)


def test_a_bad_network_is_refused():
    with pytest.raises(ValueError, match="at least one"):
        sr.Network([])
    with pytest.raises(TypeError, match="must be a Reaction"):
        sr.Network(["A -> B"])
    with pytest.raises(ValueError, match="different names"):
        sr.Network(NETWORK.reactions * 2)


def test_a_reaction_keeps_its_own_copy_of_the_counts():
    reactants = {"A": 1}
    reaction = sr.Reaction(reactants, {}, 1)
    reactants["A"] = 2
    assert reaction.reactants == {"A": 1}


def test_a_network_survives_pickling_and_can_be_a_key():
    assert {NETWORK: "found"}[pickle.loads(pickle.dumps(NETWORK))] == "found"


def test_replace_changes_one_reaction_and_suggests_its_name():
    changed = NETWORK.replace("translation", rate=3)
    assert [r.rate for r in changed.reactions] == [0.005, 0.5, 1000, 3, 1, 1]
    assert changed.initial == NETWORK.initial
    with pytest.raises(ValueError, match="Did you mean 'translation'"):
        NETWORK.replace("translaton", rate=3)
