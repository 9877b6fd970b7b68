"""The paper: Hu, Kanani and Zhang, "Computing the Center of Uncertain Points on Cactus Graphs".

Sections, lemmas and observations in this package are those of arXiv:2412.02828.

Contents
--------
centroid_search
    Start here: Section 4, which halves the skeleton until one block holds the center.
blocks, skeleton
    Section 2: the blocks, the tree that they form, and distances through it.
cycle
    Section 3: the center on one block.
spanning
    Not in the paper: a cactus within real roads.

Terms
-----
A *cactus* is a connected graph in which no two cycles share an edge. Its *blocks* are its cycles
and its bridges, and they meet at *hinges*. The paper joins neighboring bridges into one block, a
graft; here each is a block of its own, treated as a cycle of infinite circumference.

What hangs from a block by one of its neighbors is a *side* of it, the paper's hanging subgraph.
``Ed(P_i, x) = c_i + sum_j m_ij * d(x, p_ij)`` is the expected distance of point i from x, where a
location's mass ``m_ij`` is the paper's ``w_i * f_ij``, and ``c_i`` is the constant of Section 3.
"""
