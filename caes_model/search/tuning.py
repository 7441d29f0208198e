"""The search's tuning numbers. Work is in ticks (see `solvers/meter.py`)."""

# Rounds
ROUND_TICKS = 650  # Each worker's share of a round: about a second.
# A worker may run this many rounds ahead of the slower one, on news that is so much older. The
# improver wants fresh guides; the prover needs only a cutoff.
IMPROVER_LEAD, PROVER_LEAD = 1, 4

FIRST_CUT_TICKS = 1100  # Up to this much work, round 0 goes on with cuts before it rounds.

# Sizes
TINY_INTEGERS = 150  # Up to this, a solver does the whole MILP sooner than any piece of it.
SMALL_ROWS = 4000  # Up to this, the whole MILP is worth trying once the tree has ended.
SPATIAL_STEPS = 48  # Plants × scenarios × periods up to which the cavern's states are branched on.
HUGE_GROUPS = 300  # From this many kinds of unit, the first LP is solved by prices.

# That LP starts from these multiples of the merit order's prices, and ends this near its bound.
FIRST_PRICES, CORE_PASSES, CORE_GAP = (0.8, 1.2, 2.5), 6, 5e-4

# Schedules
DIVE_SHARE = 0.02  # Of the fractions, this many are rounded between two LPs.
MANY_FRACTIONS = 200  # With more, a dive rounds them in batches.
BATCH_SHARE, BATCH_RISE = 0.125, 1e-4  # The most that a batch takes of them, and adds to the cost.
TIE_BREAK_COST = 0.01
POOR_FIRST = 0.2  # A first commitment this far over the LP has missed something; try another.
SECOND_TRY_GAP = 0.02  # A small model's dive that ends this far from the bound has gone astray.
COMMIT_NODES, WINDOW_NODES = 30, 20  # CBC's root heuristics find most of what is to be found.
POOR_MODES, MODE_NODES = 1e-3, 50  # Modes this far over their LP are chosen again, by branching.
MOST_BRANCHED_MODES = 1200  # In one scenario. With more, CBC takes minutes and gains little.
WHOLE_NODES = 500  # For a whole MILP at first. It doubles with each try.
WINDOW_H = 5  # CBC needs about a second for a window of this length with everything free.
PRICED_WINDOW_H, DAY_H = 12, 24  # At prices, long enough to move a unit's whole run.
SWEEP_H, SWEEP_STEP_H, SWEEP_NODES = 6, 4, 100  # At prices, such a window takes CBC about 0.1 s.
# A commitment within this share of the units' cost of its LP is not swept. Round 0 is waited for.
NEAR_AT_FIRST, NEAR_LATER = 0.0125, 0.003
SMALL_UNIT_SHARE = 0.1  # Of the largest rating. Such units fill the gaps that a move leaves.
GUIDES = 40  # Moves are aimed at one of the tree's latest nodes.
WORTHWHILE = 2e-5  # A smaller share of the cost does not repay its repair.
REACH_GROWTH, MOST_REACH = 1.25, 4  # Windows and node limits grow when a cycle finds nothing.
SHORT_SHARE = 0.002  # More units or other modes are tried if shortfall is more of the cost.
TIGHT_RESERVE_MW = 40  # A unit's minimum output can push out about this much wind.

# The gaps at which small MILPs stop, as shares of their cost
COMMIT_GAP, SWEEP_GAP = 3e-4, 5e-5  # A commitment at prices; and one window of it.
WINDOW_GAP, RECOMMIT_GAP, MODES_GAP = 1.5e-4, 1e-4, 1e-4
TOWARDS_GUIDE_GAP, ANY_GAP = 2e-3, 1
WHOLE_GAP_DIVISOR = 400  # A whole MILP is solved to a quarter of the user's gap, which is in %.

# The repair against the cavern aims inside the limits by a margin that doubles with each pass. A
# wide one saves a pass, and costs a few dollars.
FIRST_MARGIN_BAR, MARGIN_BAR, REPAIR_PASSES = 5e-3, 2e-4, 12

# The bound
CAPACITY_PASSES = 5  # Later passes of knapsack cuts gain under 0.02%.
ROOT_CUT_PASSES, MOST_CUT_PASSES = 8, 30
FIRST_CUT_NODES, CUT_EVERY_NODES = 12, 25  # A pass of cuts takes as long as ten nodes.
MOST_CUTS = 1500  # Beyond this they slow the LP more than they tighten it.
TRIED_BRANCHES, TRIAL_ITERATIONS = 6, 25
PLUNGE = 2e-4  # A child this close to the lowest node is solved at once, from its parent's basis.
LEAST_SPATIAL_GAP = 1e-4  # Branching on the cavern closes a gap only in the limit.
BLOCK_EFFORT = 0.25  # Iterations are this much quicker in an LP that falls apart into hours.

# What Python's own work counts for
REDUCTION_TICKS = 2e-4  # For each entry of the matrix.
SIMULATION_TICKS, KNAPSACK_TICKS, NODE_TICKS, SAMPLING_TICKS = 0.25, 3, 0.7, 3
