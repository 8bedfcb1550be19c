# Kyocera 3.5 inch TFT module
part: TCG035QVLPAANN-AN00
pixels: 320 x 240
dot_pitch_mm: 0.0735 x 0.2205
active_area_mm: 70.56 x 52.92
stripes: RGB
mode: normally white

standard: kyocera-tft
standard_number: TQ3C-8EAF0-E2YAD10-01
inspect_within_months: 1 # of receipt
warranty_months: 12      # from shipment
warm_up_minutes: 30
manual_checks:
  - appearance matches the drawing
  - LED wires, connector and pins are undamaged

ratings: # at 25 degrees C, after the warm-up
  spot_mm: 6
  contrast: {min: 700, typical: 1000}
  brightness_cd_m2: {min: 280, typical: 400}
  brightness_at: centre
  chromaticity:
    red: [0.600, 0.350]
    green: [0.345, 0.580]
    blue: [0.160, 0.120]
    white: [0.315, 0.330]
    tolerance: 0.05
