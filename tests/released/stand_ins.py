"""One server on loopback that takes the place of every service in a release's settings."""

import json
import re

from tests.outputs.notify.services import Service


class AnyService(Service):
    """It accepts everything. `messages` are those of the webhook."""

    def answer(self, request):
        if request.path == "/hook":
            self.messages.append(json.loads(request.body))
        return 200, {"status": 1, "id": "sent", "receipt": "r" * 30, "devices": ["phone"]}

    def take_the_place_of_services_in(self, data_dir):
        """The settings name a port that was open only while they were made."""
        for path in data_dir.glob("settings*.json"):
            here = self.url.removeprefix("http://")
            path.write_text(re.sub(r"127\.0\.0\.1:\d+", here, path.read_text()))
