"""Runs one study on a local Dask cluster and alone, and compares. Needs the `dask` extra."""

from distributed import Client, LocalCluster

import fmb_core as fmb

SAMPLES = 100


def main() -> None:
    """Run the study both ways."""
    design, methods = fmb.DESIGNS["typical"], [fmb.Method("FMB", "beta1"), fmb.Method("Joint")]
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        spread = fmb.run_study(design, methods, samples=SAMPLES, executor=client.get_executor())
    if not spread.table().equals(fmb.run_study(design, methods, samples=SAMPLES).table()):
        raise SystemExit("The cluster's table differs from the one computed alone.")
    print(f"Two local Dask workers and one process gave identical tables for {SAMPLES} samples.")


if __name__ == "__main__":
    main()
