"""The paper: Hu, Kanani and Zhang, "Computing the Center of Uncertain Points on Cactus Graphs".

Start at `centroid_search`, which halves the `skeleton`, a tree of `blocks`, until one block holds
the center. `cycle` solves that block. `spanning` finds a cactus within real roads.
"""
