"""The whole loop on a bundled floor: plan, dispatch, a breakdown, a replan."""
