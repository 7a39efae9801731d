from ._nights import NightsRoutes as NightsRoutes
from ._routes import DiaryRoutes as DiaryRoutes
from ._views import night_report as night_report
