"""Other simulators, each as a function that runs a network for a given time."""

import gillespy2
import rebop


def _repeated(side):
    return [species for species, count in side.items() for _ in range(count)]


def rebop_runner(network, sparse):
    model = rebop.Gillespie()
    for reaction in network.reactions:
        model.add_reaction(
            reaction.rate, _repeated(reaction.reactants), _repeated(reaction.products)
        )

    def run(duration):
        model.run(dict(network.initial), tmax=duration, nb_steps=10, rng=1, sparse=sparse)
        return duration

    return run


def gillespy2_runner(network):
    """Compile the model with the C++ solver, once and outside the timing."""
    model = gillespy2.Model(name="gene")
    for name in network.species:
        count = network.initial.get(name, 0)
        model.add_species(gillespy2.Species(name=name, initial_value=count, mode="discrete"))
    for reaction in network.reactions:
        rate = gillespy2.Parameter(name=f"k_{reaction.name}", expression=reaction.rate)
        model.add_parameter(rate)
        sides = {"reactants": dict(reaction.reactants), "products": dict(reaction.products)}
        model.add_reaction(gillespy2.Reaction(name=reaction.name, rate=rate, **sides))
    solver = gillespy2.SSACSolver(model=model)

    def run(duration):
        solver.model.timespan(gillespy2.TimeSpan.linspace(t=duration, num_points=11))
        return solver.run(seed=1)[0]["time"][-1]

    return run
