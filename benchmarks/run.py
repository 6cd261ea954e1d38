"""Print the table of speeds and errors, in Markdown. It takes about ten minutes."""

import os
import warnings

if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads
    import edges
    import links
    import ridges
    import srtm
    import terrain

    import mbked

    warnings.simplefilter("ignore", mbked.ModelWarning)
    print("| Case | Time | Cost | Error (dB) | Note |\n| --- | ---: | ---: | ---: | --- |")
    ridges.ridges()
    edges.paper_sweep()
    edges.edge_counts()
    edges.batch_sizes()
    edges.hard_paths()
    terrain.terrain()
    if srtm.TILE.exists():
        terrain.radials()
        links.links()
