// A CSV list of defects, from a microscope or another machine.
#pragma once

#include "common/error.h"
#include "common/finding.h"

// One finding for each row. A path of "-" is standard input. After an error `findings` is empty.
bool defect_list_read(const char *path, const Panel *panel, FindingList *findings, Error *error);
bool defect_list_parse(const char *text, const char *name, const Panel *panel, FindingList *findings,
                       Error *error);
