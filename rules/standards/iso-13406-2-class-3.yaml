name: iso-13406-2-class-3
title: ISO 13406-2 pixel faults, class III
extends: iso-13406-2-class-1

rules:
  lit_pixels:     {allowed: 5 per million pixels}
  dark_pixels:    {allowed: 15 per million pixels}
  stuck_dots:     {allowed: 50 per million pixels}
  pixel_clusters: {allowed: 0}
  dot_clusters:   {allowed: 5 per million pixels}
