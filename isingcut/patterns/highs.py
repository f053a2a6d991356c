"""HiGHS on one thread, in a process that may hold the user's own HiGHS models too."""

from concurrent.futures import ThreadPoolExecutor

import highspy


class Highs(highspy.Highs):
    """A thread's first run starts a scheduler, and any later run there that asks for another size fails.

    So our runs leave no scheduler behind, and keep off a thread that has the user's.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setOptionValue("output_flag", False)
        self.setOptionValue("threads", 1)

    def run(self) -> highspy.HighsStatus:
        if self.getThreadSchedulerNumThreads():
            with ThreadPoolExecutor(1) as elsewhere:
                return elsewhere.submit(self.run).result()
        try:
            status: highspy.HighsStatus = super().run()
        finally:
            self.resetThreadScheduler(True)
        return status
