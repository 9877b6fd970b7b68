"""What is lost by planning on a cactus instead of the whole network?"""

from matplotlib import pyplot as plt

import cactus_facility as cf

road_file, calls = cf.sample_paths()
roads = cf.read_roads(road_file)
print(cf.extract_cactus(roads, calls), "within", roads)

figure, axes = plt.subplots(1, 2, figsize=(14, 9), layout="constrained")
for ax, method in zip(axes, ["cactus", "exact"], strict=True):
    solution = cf.locate(roads, calls, method=method, direction="undirected")
    print(f"{method}: radius {solution.radius:.1f} m, at best {solution.lower_bound:.1f} m")
    solution.plot(ax)
figure.savefig("cactus_beside_exact.png", bbox_inches="tight")
