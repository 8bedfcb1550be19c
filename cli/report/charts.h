// The charts of a lot report.
#pragma once

#include "cli/records/lot_status.h"

#include <stdio.h>

void write_pareto(FILE *page, const LotStatus *status);

// The share of failed units in this lot and in the part's earlier ones.
bool write_control_chart(FILE *page, Records *records, const LotStatus *status, Error *error);

// In heat_map.c: where the lot's defects fall, and the places that repeat.
bool write_heat_map(FILE *page, Records *records, const LotStatus *status, Error *error);
