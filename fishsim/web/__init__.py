"""The what-if page behind `fishsim serve`. Nothing here is public, the routes included."""

__all__: list[str] = []
