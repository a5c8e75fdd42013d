"""The floor of plain_floor.hpp in SimPy. floor.cpp runs it with a seed and the floor's numbers as JSON.

It prints the time average of the number of jobs.
"""
import json
import math
import random
import sys
from types import SimpleNamespace

import simpy


class Floor:
    def __init__(self, numbers):
        self.numbers = numbers
        self.env = simpy.Environment()
        self.zones = range(len(numbers.growth))
        self.jobs = list(numbers.jobs)
        self.heads = list(numbers.homes)
        self.working = list(numbers.homes)
        self.payoffs = [self.payoff(zone, self.heads[zone]) for zone in self.zones]
        self.busy = [0 for _ in self.zones]
        self.completions = [None for _ in self.zones]
        self.area = sum(self.jobs) * numbers.horizon
        for zone in self.zones:
            self.update(zone)
            self.env.process(self.arrivals(zone))
            for _ in range(int(numbers.homes[zone])):
                self.env.process(self.agent(zone))

    def payoff(self, zone, others):
        numbers = self.numbers
        if numbers.rule != "workload":
            return numbers.gain[zone] * self.jobs[zone]
        return math.log(numbers.gain[zone] * (self.jobs[zone] + numbers.offset) / (others + 0.5))

    def update(self, zone):
        """Service has no memory, so a zone's next completion is drawn afresh when its rate changes."""
        self.payoffs[zone] = self.payoff(zone, self.heads[zone])
        busy = min(self.jobs[zone], self.working[zone])
        if busy == self.busy[zone]:
            return
        self.busy[zone] = busy
        self.completions[zone] = None
        if busy > 0:
            self.completions[zone] = self.env.timeout(random.expovariate(busy * self.numbers.service), zone)
            self.completions[zone].callbacks.append(self.complete)

    def add_jobs(self, zone, count):
        self.jobs[zone] += count
        self.area += count * (self.numbers.horizon - self.env.now)
        self.update(zone)

    def complete(self, event):
        if event is self.completions[event.value]:
            self.busy[event.value] = 0
            self.add_jobs(event.value, -1)

    def arrivals(self, zone):
        while True:
            yield self.env.timeout(random.expovariate(self.numbers.growth[zone]))
            self.add_jobs(zone, 1)

    def tastes(self, home):
        numbers = self.numbers
        if numbers.rule != "loyal":
            return [0 for _ in self.zones]
        at_home = random.expovariate(1)
        away = [0 if zone == home else random.expovariate(numbers.theta[zone]) for zone in self.zones]
        return [-numbers.eta * math.log(at_home + extra) for extra in away]

    def choose(self, zone, tastes):
        numbers = self.numbers
        price = numbers.reluctance * (1 if numbers.rule == "workload" else numbers.eta)
        values = [p + taste - price * trip for p, taste, trip in zip(self.payoffs, tastes, numbers.travel[zone])]
        if numbers.rule == "workload":
            values[zone] = self.payoff(zone, self.heads[zone] - 1)
        best = max(values)
        if numbers.rule != "kld-rl":
            return zone if values[zone] == best else values.index(best)
        weights = [share * math.exp((value - best) / numbers.eta) for share, value in zip(numbers.theta, values)]
        return random.choices(self.zones, weights)[0]

    def agent(self, zone):
        tastes = self.tastes(zone)
        while True:
            yield self.env.timeout(random.expovariate(1))
            left, zone = zone, self.choose(zone, tastes)
            if zone == left:
                continue
            self.working[left] -= 1
            self.heads[left] -= 1
            self.heads[zone] += 1
            self.update(left)
            self.update(zone)
            yield self.env.timeout(self.numbers.travel[left][zone])
            self.working[zone] += 1
            self.update(zone)

    def cost(self):
        self.env.run(self.numbers.horizon)
        return self.area / self.numbers.horizon


if __name__ == "__main__":
    random.seed(int(sys.argv[1]))
    print(Floor(SimpleNamespace(**json.loads(sys.argv[2]))).cost())
