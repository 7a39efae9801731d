"""Another client of the broker, as Home Assistant would be."""

import json

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.nights import eventually


class Subscriber:
    def __init__(self, broker):
        self.heard = []
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._client.on_message = lambda _client, _data, message: self.heard.append(message)
        self._client.connect("127.0.0.1", broker.port)
        self._client.subscribe("#")
        self._client.loop_start()
        # Once its own word comes back, all that was retained has arrived.
        self.say("ready", "yes")
        eventually(lambda: self.on("ready"))

    def say(self, topic, text, retain=False):
        self._client.publish(topic, text, qos=1, retain=retain).wait_for_publish(60)

    def on(self, ending):
        texts = [m.payload.decode() for m in self.heard if m.topic.endswith(ending)]
        return [json.loads(text) if text.startswith("{") else text for text in texts]

    def last(self, ending):
        return (self.on(ending) or [{}])[-1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
