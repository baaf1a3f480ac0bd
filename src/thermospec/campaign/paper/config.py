"""The `paper:` section of a campaign's config."""

from pydantic import BaseModel, ConfigDict, Field


class PaperConfig(BaseModel):
    """Sizes and statistics of the references that the paper's figures compare with."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    qmc_sites: int = Field(
        128, ge=4, le=4096, multiple_of=2, description="Sites of the ring in quantum Monte Carlo."
    )
    qmc_seeds: int = Field(
        2, ge=1, le=1000, description="Independent Monte Carlo runs per temperature, one job each."
    )
    qmc_sweeps: int = Field(
        100_000,
        ge=2000,
        le=10**9,
        description="Measured sweeps per run. Errors fall as the root of seeds times sweeps.",
    )
    bethe_sites: int = Field(
        48, ge=8, le=128, multiple_of=2, description="Sites of the ring in the Bethe ansatz at T = 0."
    )
    bethe_broadening: float = Field(
        0.25, gt=0, le=2, description="Full width at half maximum of the Gaussian given to each Bethe state."
    )
