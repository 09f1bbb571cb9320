"""The workers of one simulation, a domain each: so many threads on each rank of a group."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from mesodpd.engine.parallel.buffers import Buffer
from mesodpd.engine.parallel.group import Group
from mesodpd.engine.parallel.threads import ThreadPool
from mesodpd.model.arrays import Array

Messages = Mapping[int, Array]
"""One domain's messages of int32 words, by the domain that each goes to or comes from."""


class Team:
    """Carries messages between all workers.

    Attributes:
        local: the numbers of this rank's domains.
        pool: the threads that work on them.
        messages, words: how much this rank's domains have sent.
    """

    def __init__(self, group: Group, threads: int) -> None:
        self.group, self.threads, self.size = group, threads, group.size * threads
        self.local = range(group.rank * threads, (group.rank + 1) * threads)
        self.messages = self.words = 0
        self.pool = ThreadPool(threads)
        self._inboxes: dict[tuple[int, int], Buffer] = defaultdict(Buffer)

    def swap(self, posts: Sequence[Messages]) -> list[Messages]:
        """Deliver each local domain's messages. Whoever is written to writes back."""
        return self.deliver(posts, posts, reuse=True)

    def deliver(
        self,
        posts: Sequence[Messages],
        senders: Sequence[Sequence[int] | Messages],
        reuse: bool = False,
    ) -> list[Messages]:
        """Deliver messages, given whom each local domain hears from.

        With `reuse`, what is returned is overwritten by the next such delivery.
        """
        local, threads = self.local, self.threads
        letters, expected = [], []
        for own, post, sources in zip(local, posts, senders, strict=True):
            self.messages += len(post)
            for other, words in post.items():
                self.words += len(words)
                if other not in local:
                    letters.append((other // threads, self._tag(own, other), words))
            for other in sources:
                if other not in local:
                    room = self._inboxes[other, own].room if reuse else _fresh
                    expected.append((other // threads, self._tag(other, own), room))
        remote = iter(self.group.exchange(letters, expected))
        return [
            {
                other: posts[other - local.start][own] if other in local else next(remote)
                for other in sources
            }
            for own, sources in zip(local, senders, strict=True)
        ]

    def _tag(self, sender: int, receiver: int) -> int:
        return sender % self.threads * self.threads + receiver % self.threads


def _fresh(size: int) -> Array:
    return np.empty(size, np.int32)
