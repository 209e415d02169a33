"""What a user would run without the engine.

A peer is a function of a workload that does the set-up and returns `run(tolerance)`, which gives
((P_m, Q_mv), evaluations, sizes stepped). Only `run` is timed. A plain peer steps every size. One
that is also given a range steps only that and an overflow bin, and fills in a geometric tail.
Like the engine, a peer given speeds also integrates the rows −∂Q_m/∂u of the joint density.
"""
