# A good generator beside a bad one. The run succeeds when each gets the verdict that it should.
generators:
  - pcg64
  - {name: randu, label: RANDU, expect: fail}
suite: classic
seed: 1
