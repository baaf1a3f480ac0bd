"""The paper's cases, claims, figures and jobs. They plug into a campaign through `plugin.PAPER`."""
