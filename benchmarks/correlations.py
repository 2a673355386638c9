"""100 000 points of the nucleate correlations that `ht` also has: boilrig's whole interface against a loop over it.

Both get the same properties. boilrig's time includes preparing the correlation and flagging its range; the loop gets
ready-made Python floats and pressure rises, and its results are checked against boilrig's.
"""

import ht
import numpy as np
from scoreboard import QUICK, best_times, score

from boilrig.analysis.correlations import make_case, prepare

POINTS = 100_000
CASE = make_case("water", 101325.0, diameter=0.0254)
S = CASE.state
FLUX, SUPERHEAT = np.geomspace(1e3, 1e6, POINTS), np.geomspace(1.0, 25.0, POINTS)
QS, KELVINS = FLUX.tolist(), SUPERHEAT.tolist()


def loops():
    rl, rv, heat, sigma = S.liquid_density, S.vapour_density, S.latent_heat, S.surface_tension
    mu, k, cp = S.liquid_viscosity, S.liquid_conductivity, S.liquid_heat_capacity
    p, pc, ts, mass = S.pressure, S.critical_pressure, S.temperature, S.molar_mass * 1e3
    rohsenow, cooper, mostinski, mcnelly = ht.Rohsenow, ht.Cooper, ht.Montinsky, ht.McNelly
    gorenflo, stephan, cas = ht.Gorenflo, ht.Stephan_Abdelsalam, S.fluid.cas

    rises = (S.fluid.saturation_pressure(ts + SUPERHEAT) - p).tolist()

    def forster_zuber(_):
        return [
            ht.Forster_Zuber(rl, rv, mu, k, cp, heat, sigma, rise, t) for rise, t in zip(rises, KELVINS, strict=True)
        ]

    return {
        "rohsenow": lambda at: [rohsenow(rl, rv, mu, k, cp, heat, sigma, t, q, 0.013, 1.0) for t, q in at],
        "cooper": lambda at: [cooper(p, pc, mass, t, q) for t, q in at],
        "mostinski": lambda at: [mostinski(p, pc, t, q) for t, q in at],
        "mcnelly": lambda at: [mcnelly(rl, rv, k, cp, heat, sigma, p, t, q) for t, q in at],
        "gorenflo": lambda at: [gorenflo(p, pc, q, t, cas) for t, q in at],
        "stephan-abdelsalam-general": lambda at: [stephan(rl, rv, mu, k, cp, heat, sigma, ts, t, q) for t, q in at],
        "forster-zuber": forster_zuber,
    }


def compare(name, loop, given):
    pairs = [(None, q) for q in QS] if given == "flux" else [(kelvin, None) for kelvin in KELVINS]

    def ours():
        model = prepare(name, CASE)
        return (model.at_flux(FLUX) if given == "flux" else model.at_superheat(SUPERHEAT)).htc

    np.testing.assert_allclose(ours(), loop(pairs), rtol=0.002)
    theirs, mine = best_times(lambda: loop(pairs), ours, rounds=3 if QUICK else 15)
    score(f"{name} from the {given}: {mine * 1e3:.2f} ms; times faster than ht", theirs / mine, at_least=20)


if __name__ == "__main__":
    for name, loop in loops().items():
        # `ht` cannot solve Forster-Zuber from the flux: it needs the pressure rise, which follows from the answer.
        for given in ("superheat",) if name == "forster-zuber" else ("flux", "superheat"):
            compare(name, loop, given)
