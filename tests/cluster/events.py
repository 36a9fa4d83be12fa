"""Spark's own record of an application. It times a fault, and shows that the fault took place."""

import json
import time


class Events:
    def __init__(self, folder):
        folder.mkdir()
        self._folder, self._events, self._read = folder, [], 0
        self._last_news = time.monotonic()

    @staticmethod
    def settings(folder):
        log = {"enabled": "true", "dir": folder.as_uri(), "compress": "false", "rolling.enabled": "false"}
        return {f"spark.eventLog.{key}": value for key, value in log.items()}

    def of(self, kind):
        """Spark writes them out whenever a job, a stage or an executor begins or ends."""
        for path in self._folder.glob("app-*"):
            try:
                with path.open("rb") as file:
                    file.seek(self._read)
                    lines = file.read().split(b"\n")[:-1]
            except FileNotFoundError:  # It is renamed when the application ends.
                return self.of(kind)
            if lines:
                self._read += sum(len(line) + 1 for line in lines)
                self._events += map(json.loads, lines)
                self._last_news = time.monotonic()
        return [event for event in self._events if event["Event"] == f"SparkListener{kind}"]

    def forget(self):
        self.of("")
        self._events.clear()

    def stages(self):
        """For each job so far, the stage of structclust that it belongs to."""
        described = (job["Properties"].get("spark.job.description", "") for job in self.of("JobStart"))
        return [text.removeprefix("structclust: ") for text in described]

    def is_stuck(self):
        """Whether a job is waiting for something."""
        running = len(self.of("JobStart")) > len(self.of("JobEnd"))
        return running and time.monotonic() - self._last_news > 1.5

    def tasks(self, reason="Success"):
        ended = self.of("TaskEnd")
        return [task["Task Info"] for task in ended if task["Task End Reason"]["Reason"] == reason]
