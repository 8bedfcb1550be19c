# Kyocera 7.0 inch TFT module
part: TCG070WVLPAANN-AN00
pixels: 800 x 480
dot_pitch_mm: 0.0635 x 0.1905
active_area_mm: 152.4 x 91.44
stripes: RGB
mode: normally white

standard: kyocera-tft
standard_number: TQ3C-8EAF0-E2YAA16-00
inspect_within_months: 1 # of receipt
warranty_months: 12      # from shipment
warm_up_minutes: 30
manual_checks:
  - appearance matches the drawing
  - LED wires, connector and pins are undamaged

ratings: # at 25 degrees C, after the warm-up
  spot_mm: 6
  contrast: {min: 700, typical: 1000}
  brightness_cd_m2: {min: 250, typical: 350}
  brightness_at: centre
  uniformity_min: 70%
  chromaticity:
    red: [0.600, 0.350]
    green: [0.320, 0.550]
    blue: [0.150, 0.120]
    white: [0.290, 0.305]
    tolerance: 0.05
