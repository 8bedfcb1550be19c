# An invented standard that shows the rule language. Start your own from it:
#   dotgrade standards show example --yaml > ours.yaml
name: example
title: An invented standard with zones, colours, partial dots and density

dots:
  # A partly failed dot counts from a third of its area. To count bright dots by what shows through
  # a filter instead, write "filter: 2%" and a "limit_sample", as kyocera-tft does.
  bright_from: 1/3
  black_up_to: 2/3
  # Bright dots from this level up to bright_from are weak, and have a count of their own.
  weak_bright_from: 0.05
  corners_join: no        # only dots that share a side are joined
  count_joined: each dot  # a pair is two in any rule that does not say "joined"

# Mura counts under white from this contrast and SEMI index, and under black from this share of white.
mura: {contrast_from: 3.5%, semi_index_from: 2, glow_from: 0.1%}

# A defect belongs to the first zone that holds it.
zones:
  A: {centre: 50%}  # half the width and half the height; or inset_mm, or rectangle_mm
  B: rest           # of the active area
  C: outside        # the border around it

# A lot is sampled for each class of defect apart. A rule is major unless it says "class: minor".
sampling:
  level: II
  aql: {major: 0.65, minor: 1.5}

rules:
  # Zones and colours. A rule without "zone" holds for the whole active area.
  bright_centre: {of: bright_dot, zone: A, allowed: 0}
  bright_border: {of: bright_dot, zone: B, allowed: 3}
  bright_green:  {of: bright_dot, colour: green, allowed: 1}
  black_centre:  {of: black_dot, zone: A, allowed: 2, class: minor}
  black_total:   {of: black_dot, allowed: 5, class: minor}
  weak:          {of: weak_bright_dot, allowed: 6, class: minor}
  pairs:         {of: [bright_dot, black_dot], called: dots, joined: 2, allowed: 1}
  three_joined:  {of: [bright_dot, black_dot], called: dots, joined: 3 or more, allowed: 0}

  # Spacing, within one kind or from one kind to another.
  bright_spacing: {of: bright_dot, apart_mm: 15}
  mixed_spacing:  {of: bright_dot, from: black_dot, apart_mm: 10}

  # Density. Like any rule without "size", it does not see what is neglected.
  density:
    of: [bright_dot, black_dot, white_spot, dark_spot, particle, bubble]
    called: defects
    in_circle_mm: 20
    allowed: 3
    class: minor

  # A flaw is linear when its long axis is over twice its short one. "judge_as" comes before
  # the other rules, wherever it stands.
  long_is_linear:
    of: &round [white_spot, dark_spot, particle, bubble]
    called: round flaws
    zone: [A, B, C]
    size: L/W > 2
    judge_as: linear_particle

  # For each kind and zone, the ranges must cover every size exactly once.
  round_tiny:   {of: *round, called: round flaws, size: d <= 0.15, allowed: neglected}
  round_centre: {of: *round, called: round flaws, zone: A, size: 0.15 < d <= 0.5, allowed: 1, class: minor}
  round_border: {of: *round, called: round flaws, zone: B, size: 0.15 < d <= 0.5, allowed: 4, class: minor}
  round_large:  {of: *round, called: round flaws, size: d > 0.5, allowed: 0}

  linear_thin:
    of: &linear [linear_particle, polarizer_scratch]
    called: linear flaws
    size: W <= 0.05
    allowed: neglected
  linear_short: {of: *linear, called: linear flaws, size: 0.05 < W <= 0.1 and L <= 3, allowed: 3, class: minor}
  linear_long:  {of: *linear, called: linear flaws, size: 0.05 < W <= 0.1 and L > 3, allowed: 0}
  linear_wide:  {of: *linear, called: linear flaws, size: W > 0.1, allowed: 0}

  outside:
    of: [white_spot, dark_spot, particle, bubble, linear_particle, polarizer_scratch]
    called: flaws
    zone: C
    allowed: any

  # A person decides. So they do on anything that no rule counts.
  mura: {of: mura, allowed: 0, verdict: REVIEW}
