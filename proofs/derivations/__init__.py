"""Machine-checked derivations of the formulas that the library uses.

Section and equation numbers refer to N. V. Pletnev, "Применение градиентных методов оптимизации
для решения некоторых обратных задач математической физики", MIPT 2025. "The paper" is Gasnikov,
Kabanikhin, Mohammed, Shishlenin, "Convex optimization in Hilbert space with applications to
inverse problems".
"""
