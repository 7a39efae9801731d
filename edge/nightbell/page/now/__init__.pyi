from ._live import LiveState as LiveState
from ._routes import BY as BY, NowRoutes as NowRoutes
