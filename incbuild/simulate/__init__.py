"""Replays edge sequences on the ordering backends, and measures what each one does.

"The paper" is Ajwani and Friedrich, "Average-Case Analysis of Online Topological Ordering".
"""
