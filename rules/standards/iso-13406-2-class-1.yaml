# The limits come from published summaries of this withdrawn standard, not from its text:
# compare them with your contract.
name: iso-13406-2-class-1
title: ISO 13406-2 pixel faults, class I

# dotgrade's reading; the summaries leave these open.
dots:
  filter: 5%
  limit_sample: {level: 0.10, filter: 5%}
  black_up_to: 0.5
mura: {contrast_from: 3.5%, semi_index_from: 2, glow_from: 0.1%}
rounding: down # a limit for each million pixels, scaled to the panel, is never exceeded

rules:
  lit_pixels:  {of: bright_pixel, allowed: 0}
  dark_pixels: {of: black_pixel,  allowed: 0}
  stuck_dots:  {of: [stuck_bright_dot, stuck_black_dot], called: stuck dots, allowed: 0}
  pixel_clusters:
    {of: [bright_pixel, black_pixel], called: faulty pixels, cluster_pixels: 5, allowed: 0}
  dot_clusters:
    {of: [stuck_bright_dot, stuck_black_dot], called: stuck dots, cluster_pixels: 5, allowed: 0}

  # The classes cover pixel faults alone. Our reading: a speck is neglected, and a person
  # decides on any larger flaw.
  specks:
    of: &flaws [white_spot, dark_spot, particle, bubble, linear_particle, polarizer_scratch]
    called: flaws
    size: d <= 0.2
    allowed: neglected
  flaws: {of: *flaws, called: flaws, size: d > 0.2, allowed: 0, verdict: REVIEW}
  mura: {of: mura, allowed: 0, verdict: REVIEW}
