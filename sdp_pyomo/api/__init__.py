"""The public API. It is thin: each member hands its work to a layer below."""
