"""The experiments of Beraha, Argiento, Møller and Guglielmi (2021). Each is a module with `TITLE` and `run(plan)`."""

from types import ModuleType

from repmix.studies.paper import clusters, dimensions, latent_classes, misspecified, mixing, priors

EXPERIMENTS: dict[str, ModuleType] = {
    "mixing": mixing,
    "misspecified": misspecified,
    "priors": priors,
    "clusters": clusters,
    "dimensions": dimensions,
    "latent-classes": latent_classes,
}
