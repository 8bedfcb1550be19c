name: kyocera-tft
title: Kyocera TFT modules, outgoing inspection

# The maker's table leaves these open; they are dotgrade's reading of it.
# A level is the light of a dot as a share of a normal lit dot of its colour.
dots:
  filter: 5%                              # a bright dot counts if it shows through this
  limit_sample: {level: 0.10, filter: 5%} # assumed: calibrate it on a real limit sample
  black_up_to: 0.5                        # assumed too
  corners_join: yes                       # or a diagonal pair would always be too close
  count_joined: once                      # or 3 black pairs could not fit the total of 5

# The maker says "not clearly visible". This is dotgrade's reading of that.
mura:
  contrast_from: 3.5% # under white it must reach both
  semi_index_from: 2
  glow_from: 0.1%     # under black: beyond a good panel's light, as a share of white

rules:
  # Dots. A dead row or column is 3 or more joined.
  bright_singles: {of: bright_dot, joined: 1, allowed: 4}
  black_singles:  {of: black_dot,  joined: 1, allowed: 5}
  bright_spacing: {of: bright_dot, apart_mm: 5}
  black_spacing:  {of: black_dot,  apart_mm: 5}
  bright_pairs:   {of: bright_dot, joined: 2, allowed: 2}
  black_pairs:    {of: black_dot,  joined: 2, allowed: 3}
  three_joined:   {of: [bright_dot, black_dot], called: dots, joined: 3 or more, allowed: 0}
  dot_total:      {of: [bright_dot, black_dot], called: dot defects in all, allowed: 5}

  # Round flaws, in mm. d is the mean of the long and the short axis.
  spots_tiny:   {of: [white_spot, dark_spot], size: d <= 0.2,       allowed: neglected}
  spots_small:  {of: [white_spot, dark_spot], size: 0.2 < d <= 0.4, allowed: 5}
  spots_medium: {of: [white_spot, dark_spot], size: 0.4 < d <= 0.5, allowed: 3}
  spots_large:  {of: [white_spot, dark_spot], size: d > 0.5,        allowed: 0}

  particles_tiny:   {of: particle, size: d <= 0.2,       allowed: neglected}
  particles_small:  {of: particle, size: 0.2 < d <= 0.4, allowed: 5}
  particles_medium: {of: particle, size: 0.4 < d <= 0.5, allowed: 3}
  particles_large:  {of: particle, size: d > 0.5,        allowed: 0}

  bubbles_tiny:   {of: bubble, size: d <= 0.2,       allowed: neglected}
  bubbles_small:  {of: bubble, size: 0.2 < d <= 0.3, allowed: 5}
  bubbles_medium: {of: bubble, size: 0.3 < d <= 0.5, allowed: 3}
  bubbles_large:  {of: bubble, size: d > 0.5,        allowed: 0}

  # Linear flaws, in mm: length L and width W.
  scratches_thin:  {of: polarizer_scratch, size: W <= 0.1,                  allowed: neglected}
  scratches_short: {of: polarizer_scratch, size: 0.1 < W <= 0.3 and L <= 5, allowed: neglected}
  scratches_long:  {of: polarizer_scratch, size: 0.1 < W <= 0.3 and L > 5,  allowed: 0}
  scratches_wide:  {of: polarizer_scratch, size: W > 0.3,                   allowed: 0}

  linear_thin:   {of: linear_particle, size: W <= 0.03,                      allowed: neglected}
  linear_short:  {of: linear_particle, size: 0.03 < W <= 0.1 and L <= 2,     allowed: neglected}
  linear_medium: {of: linear_particle, size: 0.03 < W <= 0.1 and 2 < L <= 4, allowed: 3}
  linear_long:   {of: linear_particle, size: 0.03 < W <= 0.1 and L > 4,      allowed: 0}
  linear_wide:   {of: linear_particle, size: W > 0.1,                        judge_as: particle}

  # Settled with the maker, as is anything that no rule covers.
  mura: {of: mura, allowed: 0, verdict: REVIEW}
