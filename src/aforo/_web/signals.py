"""A zone or a meter, with its charts."""

from starlette.routing import Route

ROUTES: list[Route] = []
