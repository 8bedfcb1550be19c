# Kyocera 6.2 inch TFT module
part: TCG062HVLQAVNN-GN20
pixels: 640 x 240
dot_pitch_mm: 0.077 x 0.231
active_area_mm: 147.84 x 55.44
stripes: BGR
mode: normally black

standard: kyocera-tft
standard_number: TQ3C-8EAF0-E2DEY71-00
inspect_within_months: 1 # of receipt
warranty_months: 12      # from shipment
warm_up_minutes: 5
manual_checks:
  - appearance matches the drawing

ratings: # at 25 degrees C, after the warm-up
  spot_mm: 6
  contrast: {min: 300, typical: 500}
  brightness_cd_m2: {min: 350, typical: 500}
  brightness_at: mean of points
  chromaticity:
    red: [0.590, 0.350]
    green: [0.335, 0.580]
    blue: [0.160, 0.120]
    white: [0.305, 0.325]
    tolerance: 0.05
