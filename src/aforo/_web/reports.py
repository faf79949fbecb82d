"""Issues reports, and gives them to download."""

from starlette.routing import Route

ROUTES: list[Route] = []
