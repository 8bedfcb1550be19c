#include "cli/report/charts.h"

#include "cli/program/terminal.h"
#include "cli/report/html.h"
#include "common/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    BAR_PITCH = 26,
    BARS_LEFT = 330,
    BARS_WIDTH = 400,
    BARS_TOP = 24,
    MOST_BARS = 12,
};

void write_pareto(FILE *page, const LotStatus *status) {
    size_t total = 0;
    for (size_t i = 0; i < status->causes.count; i++) {
        total += status->causes.items[i].units;
    }
    if (total == 0) {
        return;
    }
    const size_t bars = status->causes.count < MOST_BARS ? status->causes.count : MOST_BARS;
    const double per_unit = BARS_WIDTH / (double)total;
    html(page,
         "<h2>Causes</h2>\n<figure><svg viewBox=\"0 0 800 %zu\" role=img aria-label=\"Pareto chart of "
         "causes\">\n",
         BARS_TOP + bars * BAR_PITCH + 4);
    for (int32_t share = 0; share <= 100; share += 20) {
        const int32_t x = BARS_LEFT + BARS_WIDTH * share / 100;
        html(page, "<path class=grid d=\"M%d %dv%zu\"/><text class=\"soft middle\" x=%d y=%d>%d %%</text>", x,
             BARS_TOP - 4, bars * BAR_PITCH + 4, x, BARS_TOP - 9, share);
    }
    size_t before = 0;
    for (size_t i = 0; i < bars; i++) {
        const bool rest = i + 1 == bars && bars < status->causes.count;
        const size_t units = rest ? total - before : status->causes.items[i].units;
        const double y = BARS_TOP + ((double)i + 0.5) * BAR_PITCH;
        const double sum_x = BARS_LEFT + (double)(before + units) * per_unit;
        html(page, "<text class=end x=%d y=%.1f>", BARS_LEFT - 40, y + 4.5);
        html_typeset(page, rest ? "all other causes" : status->causes.items[i].name);
        html(page,
             "</text><text class=\"halo end\" x=%d y=%.1f>%zu</text><rect class=bar x=%d y=%.1f width=%.1f "
             "height=18 />\n",
             BARS_LEFT - 8, y + 4.5, units, BARS_LEFT, y - 9, (double)units * per_unit);
        if (i > 0) {
            html(page, "<path class=trend d=\"M%.1f %.1fL%.1f %.1f\"/>",
                 BARS_LEFT + (double)before * per_unit, y - BAR_PITCH, sum_x, y);
        }
        before += units;
        html(page,
             "<circle class=sign cx=%.1f cy=%.1f r=2.5 /><text class=soft x=%.1f y=%.1f>%.0f %%</text>\n",
             sum_x, y, sum_x + 7, y - 3, 100.0 * (double)before / (double)total);
    }
    html(page, "</svg><figcaption>Units that fail or wait for review, by cause, with the running share of "
               "all causes. "
               "A unit can have several.</figcaption></figure>\n");
}

enum {
    MOST_LOTS = 20,
    PLOT_LEFT = 56,
    PLOT_WIDTH = 730,
    PLOT_TOP = 22,
    PLOT_HEIGHT = 150,
};

// What lies beyond three standard deviations on one side of a normal distribution.
static const double false_alarm_chance = 0.00135;

typedef struct {
    const char *name;
    size_t units, failed;
    double limit; // the greatest share of failures that chance explains
} LotPoint;

typedef struct {
    LotPoint lots[MOST_LOTS]; // this lot is the last
    size_t count;
    double usual; // the share of failures in the earlier lots
    double top;   // of the axis
} ControlChart;

static double failed_share(const LotPoint *lot) {
    return lot->units > 0 ? (double)lot->failed / (double)lot->units : 0;
}

// From the binomial distribution itself: samples of panels are too small for the usual three sigma.
static double upper_limit(size_t units, double share) {
    const double n = (double)units;
    double beyond = 1;
    for (size_t failed = 0; share < 1 && failed < units; failed++) {
        const double k = (double)failed;
        beyond -=
            exp(lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1) + k * log(share) + (n - k) * log1p(-share));
        if (beyond <= false_alarm_chance) {
            return k / n;
        }
    }
    return 1;
}

static bool count_unit(void *context, const LotUnit *unit) {
    LotPoint *lot = context;
    lot->units += unit->verdict != VERDICT_RETAKE;
    lot->failed += unit->verdict == VERDICT_FAIL;
    return true;
}

static bool read_lots(Records *records, const LotList *lots, const char *key, ControlChart *chart,
                      Error *error) {
    size_t end = 0;
    for (size_t i = 0; i < lots->count; i++) {
        end = strcmp(lots->items[i].key, key) == 0 ? i + 1 : end;
    }
    for (size_t i = end > MOST_LOTS ? end - MOST_LOTS : 0; i < end; i++) {
        LotPoint lot = {.name = lots->items[i].name};
        if (!lot_units_visit(records, lots->items[i].key, count_unit, &lot, error)) {
            return false;
        }
        if (lot.units > 0 || i + 1 == end) {
            chart->lots[chart->count++] = lot;
        }
    }
    return true;
}

static void set_limits(ControlChart *chart) {
    LotPoint earlier = {0};
    for (size_t i = 0; i + 1 < chart->count; i++) {
        earlier.units += chart->lots[i].units;
        earlier.failed += chart->lots[i].failed;
    }
    chart->usual = failed_share(&earlier);
    double highest = 0;
    for (size_t i = 0; i < chart->count; i++) {
        LotPoint *lot = &chart->lots[i];
        // No failure so far does not prove that there can be none.
        lot->limit = upper_limit(lot->units, fmax(chart->usual, 0.5 / (double)earlier.units));
        highest = fmax(highest, fmax(lot->limit, failed_share(lot)));
    }
    const double step = highest > 0.2 ? 0.2 : 0.04; // keeps the quarters of the axis whole percentages
    chart->top = fmax(ceil(highest / step - 1e-9), 1) * step;
}

static double plot_y(const ControlChart *chart, double share) {
    return PLOT_TOP + PLOT_HEIGHT * (1 - share / chart->top);
}

static void write_lot_point(FILE *page, const ControlChart *chart, size_t index) {
    const LotPoint *lot = &chart->lots[index];
    const double step = (double)PLOT_WIDTH / (double)chart->count;
    const double x = PLOT_LEFT + ((double)index + 0.5) * step;
    const double y = plot_y(chart, failed_share(lot));
    const bool last = index + 1 == chart->count;
    const bool alarm = failed_share(lot) > lot->limit;
    html(page, "<path class=limit d=\"M%.1f %.1fh%.1f\"/>", x - step / 2, plot_y(chart, lot->limit), step);
    if (!last) {
        html(page, "<path class=trend d=\"M%.1f %.1fL%.1f %.1f\"/>", x, y, x + step,
             plot_y(chart, failed_share(lot + 1)));
    }
    html(page,
         "<path class=\"sign%s%s\" transform=\"translate(%.1f %.1f)\" d=\"%s\"><title>%s</title></path>",
         alarm ? " cited" : "", last ? "" : " open", x, y,
         alarm ? "M0-7l7 12h-14z" : "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", lot->name);
    html(page, "<text class=\"halo middle\" x=%.1f y=%.1f>%zu/%zu</text>", x, y - 10, lot->failed,
         lot->units);
    html(page, "<text class=\"middle %s\" x=%.1f y=%d>", last ? "halo" : "soft", x,
         PLOT_TOP + PLOT_HEIGHT + 20);
    if (last) {
        html(page, "this lot</text>\n");
    } else {
        html(page, "%zu</text>\n", index + 1);
    }
}

static void draw_control_chart(FILE *page, const ControlChart *chart) {
    const LotPoint *lot = &chart->lots[chart->count - 1];
    html(page, "<p>%.1f %% of this lot's units failed, against %.1f %% in the %zu earlier lot%s. %s</p>\n",
         100 * failed_share(lot), 100 * chart->usual, chart->count - 1, plural(chart->count - 1),
         failed_share(lot) > lot->limit ? "That is above the control limit: chance does not explain it."
                                        : "That is within the control limit.");
    html(page,
         "<figure><svg viewBox=\"0 0 800 %d\" role=img aria-label=\"Control chart of the share of failed "
         "units\">\n",
         PLOT_TOP + PLOT_HEIGHT + 28);
    for (int32_t quarter = 0; quarter <= 4; quarter++) {
        const double y = plot_y(chart, chart->top * quarter / 4);
        html(page,
             "<path class=grid d=\"M%d %.1fh%d\"/><text class=\"soft end\" x=%d y=%.1f>%.0f %%</text>\n",
             PLOT_LEFT, y, PLOT_WIDTH, PLOT_LEFT - 8, y + 4, 25 * chart->top * quarter);
    }
    html(page, "<path class=axis stroke-dasharray=\"2 3\" d=\"M%d %.1fh%d\"/>\n", PLOT_LEFT,
         plot_y(chart, chart->usual), PLOT_WIDTH);
    for (size_t i = 0; i < chart->count; i++) {
        write_lot_point(page, chart, i);
    }
    html(page, "</svg><figcaption>Failed units of those inspected. Dotted: the mean of the earlier lots. "
               "Dashed: the upper "
               "control limit for each lot's size. A triangle is above it.<br>");
    for (size_t i = 0; i + 1 < chart->count; i++) {
        html(page, "%s<b>%zu</b>&nbsp;%s", i > 0 ? "; " : "", i + 1, chart->lots[i].name);
    }
    html(page, "</figcaption></figure>\n");
}

bool write_control_chart(FILE *page, Records *records, const LotStatus *status, Error *error) {
    LotList lots = {0};
    ControlChart chart = {0};
    const bool ok = lots_of_part(records, status->part, &lots, error) &&
                    read_lots(records, &lots, status->lot.key, &chart, error);
    html(page, "<h2>Against earlier lots</h2>\n");
    if (ok && chart.count > 1) {
        set_limits(&chart);
        draw_control_chart(page, &chart);
    } else {
        html(page, "<p>No earlier lot of this part is on record.</p>\n");
    }
    lot_list_free(&lots);
    return ok;
}
