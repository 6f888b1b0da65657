"""A constrained mixed-integer design: a two-stage gearbox, as short as it can be.

Teeth come in whole numbers and tooth sizes from a catalogue, while the face width is continuous.
"""

from scipy.optimize import NonlinearConstraint

from deap_srh import minimize

MODULES = [1, 1.25, 1.5, 2, 2.5, 3, 4]  # tooth sizes in mm; a gene holds the index
TORQUE, STRENGTH, RATIO = 40_000, 200, 6.931  # N mm, N per square mm, and the wanted reduction


def unpack(x):
    *teeth, size, width = x
    return teeth, MODULES[int(size)], width


def length(x):
    teeth, module, width = unpack(x)
    return module * sum(teeth) / 2 + 2 * width


def ratio(x):
    return x[1] / x[0] * x[3] / x[2]


def limits(x):
    """Each is at most 0 in a sound design: bending stress in both pinions, and the face width."""
    (first, wheel, second, _), module, width = unpack(x)
    loads = ((TORQUE, first), (TORQUE * wheel / first, second))
    stresses = [2 * torque / (0.3 * teeth * module**2 * width) for torque, teeth in loads]
    return [stress - STRENGTH for stress in stresses] + [width - 14 * module]


result = minimize(
    length,
    bounds=[(14, 40), (20, 90), (14, 40), (20, 90), (0, len(MODULES) - 1), (5, 60)],
    integrality=[True, True, True, True, True, False],
    constraints=[limits, NonlinearConstraint(ratio, 0.99 * RATIO, 1.01 * RATIO)],
    max_evals=30_000,
    seed=1,
)
teeth, module, width = unpack(result.x)
print(f"feasible: {result.success}; length {result.fun:.1f} mm; ratio {ratio(result.x):.3f}")
print(f"teeth {[int(each) for each in teeth]}, module {module} mm, face width {width:.1f} mm")
