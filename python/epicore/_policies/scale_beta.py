"""Masks, distancing and closures, as factors on beta."""

from pydantic import Field

from epicore._base.fields import Names, Probability
from epicore._policies.policy import Policy


class ScaleBeta(Policy):
    """Multiplies the beta of edges. With a target, of those that have either end in it."""

    kind = "scale_beta"
    factor: float = Field(ge=0, le=1e6, description="0.5 for masks, say; 0 closes a layer")
    layers: Names | None = Field(default=None, description="By default, all")
    share: Probability = Field(default=1.0, description="Share of the edges, chosen at random")
