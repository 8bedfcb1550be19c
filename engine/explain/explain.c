#include "engine/explain/explain.h"

#include "common/memory.h"
#include "common/parallel.h"
#include "engine/explain/gross.h"
#include "engine/explain/search.h"
#include "engine/explain/splice.h"
#include "engine/explain/trace.h"

#include <stdlib.h>

// A dot is tried where the dot map shows it this many standard deviations off normal.
static const float CANDIDATE_SIGMAS = 2;
// A cluster with more cells than this for each cell of its extent is no line, nor a few that cross.
static const size_t THIN_CELLS = 9;
// With more than this, it is no single line.
static const size_t WIDE_CELLS = 2;
// A shorter path, with its overrun, is a compact flaw; if that is slim, the search tries a line on it.
static const double LEAST_PATH_CELLS = 6.5;
// An ellipse leaves the corners of its bounds empty; a dead area does not.
static const double ROUND_FILL = 0.92;
// A path explains the suspects within this many cells of it.
static const double PATH_REACH = 2;
// The share of cells that are suspect in a crowd: ten times what the hot pixels of a poor sensor make.
static const double CROWDED_SHARE = 0.02;

enum {
    // Beyond these, examining everything at full resolution would keep the operator waiting, and the
    // panel is far beyond any standard.
    MOST_BLOB_CELLS = 300,
    MANY_DOTS = 100,
    MOST_EXAMINED = 3000,
    LEAST_CROWD_CELLS = 2000,
    MOST_CELLS_IN_CROWD = 8, // of a cluster that is still examined there
    MOST_PATHS = 3,
    LEAST_RIDGE_CELLS = 3,
};

typedef enum {
    WAY_EXAMINE,
    WAY_PLAIN_DOTS, // examined, unless there are many
    WAY_DOTS,
    WAY_BLOB,
    WAY_UNEXAMINED,
    WAY_SHADING, // too faint and wide for a flaw, and left to the search for mura
    WAY_JOINED,  // to a line that runs through it
} Way;

typedef struct {
    Way way;
    CellList cells; // the cluster's, those of the clusters joined to it, and those along its paths
    Path *paths;
    int32_t path_count;
    ReadingList readings;
    FindingList findings;
} Task;

typedef struct {
    const Source *source;
    const Panel *panel;
    Task *tasks;
} Job;

// Dots in their thousands run together into clusters and ridges that no model fits.
static bool is_crowded(const Suspects *suspects) {
    return (double)suspects->cells.count >
           fmax(CROWDED_SHARE * suspects->cols * suspects->rows, LEAST_CROWD_CELLS);
}

// Faint and wide, with no dot in it that stands out from the like ones beside it.
static bool is_shading(const View *view, const Cluster *cluster) {
    const ShotTuning *shot = &SHOT[view->role];
    const DotMap *map = &view->deviation;
    bool shading = cluster->count > WIDE_CELLS * cluster_extent(cluster);
    for (size_t i = 0; i < cluster->count * DOTS_PER_PIXEL && shading; i++) {
        const Cell cell = cluster->cells[i / DOTS_PER_PIXEL];
        const int32_t col = cell.col * DOTS_PER_PIXEL + (int32_t)(i % DOTS_PER_PIXEL);
        const float own = *dot_map_at(map, col, cell.row);
        const float across = greater(dot_map_or_none(map, col - DOTS_PER_PIXEL, cell.row),
                                     dot_map_or_none(map, col + DOTS_PER_PIXEL, cell.row));
        const float down =
            greater(dot_map_or_none(map, col, cell.row - 1), dot_map_or_none(map, col, cell.row + 1));
        shading = own < shot->least_wide_strength && own - lesser(across, down) < shot->least_strength &&
                  !gross_has_clipped(view, (DotAddress){col, cell.row});
    }
    return shading;
}

static Way choose_way(const Source *source, const Cluster *cluster) {
    const View *view = source->view;
    if (is_shading(view, cluster)) {
        return WAY_SHADING;
    }
    const bool large =
        cluster->count > MOST_BLOB_CELLS && cluster->count > THIN_CELLS * cluster_extent(cluster);
    if (large && !gross_blob(&view->cell_deviation, cluster).unexplained &&
        (double)cluster->count < ROUND_FILL * (cluster->high.col - cluster->low.col + 1) *
                                     (cluster->high.row - cluster->low.row + 1)) {
        return WAY_BLOB;
    }
    if (gross_has_dead_line(view, cluster)) {
        return WAY_DOTS;
    }
    if ((large || source->suspects->clusters.count > MANY_DOTS) && gross_is_plain_dots(view, cluster)) {
        return large ? WAY_DOTS : WAY_PLAIN_DOTS;
    }
    if (!large && cluster->count > MOST_CELLS_IN_CROWD && is_crowded(source->suspects)) {
        return WAY_UNEXAMINED;
    }
    return large ? WAY_BLOB : WAY_EXAMINE;
}

static void plan_task(void *context, size_t index) {
    const Job *job = context;
    job->tasks[index].way = choose_way(job->source, &job->source->suspects->clusters.items[index]);
}

static void settle_plain_dots(Task *tasks, size_t count) {
    size_t plain = 0;
    for (size_t i = 0; i < count; i++) {
        plain += tasks[i].way == WAY_PLAIN_DOTS;
    }
    for (size_t i = 0; i < count; i++) {
        if (tasks[i].way == WAY_PLAIN_DOTS) {
            tasks[i].way = plain > MANY_DOTS ? WAY_DOTS : WAY_EXAMINE;
        }
    }
}

static void add_cluster(Task *task, const Cluster *cluster) {
    for (size_t i = 0; i < cluster->count; i++) {
        APPEND(&task->cells, cluster->cells[i]);
    }
}

static bool is_near_paths(const Task *task, Cell cell) {
    for (int32_t i = 0; i < task->path_count; i++) {
        if (path_distance(&task->paths[i], (Point){cell.col + 0.5, cell.row + 0.5}) < PATH_REACH) {
            return true;
        }
    }
    return false;
}

// The other task may have been traced already, as a part of the same fibre or as one that crosses it.
static void join(Task *task, Task *other, const Cluster *its_cluster) {
    other->way = WAY_JOINED;
    add_cluster(task, other->cells.count ? &(Cluster){other->cells.items, .count = other->cells.count}
                                         : its_cluster);
    for (int32_t i = 0; i < other->path_count && task->path_count < MOST_PATHS; i++) {
        task->paths[task->path_count++] = other->paths[i];
    }
}

// Adds a path's cells, and takes over the clusters that it runs through, so that a fibre stays one defect.
static void add_path(const Job *job, size_t index, const Path *path) {
    const Suspects *suspects = job->source->suspects;
    Task *task = &job->tasks[index];
    task->paths = task->paths ? task->paths : NEW(Path, MOST_PATHS);
    task->paths[task->path_count++] = *path;
    CellList along = {0};
    path_cells(path, suspects->cols, suspects->rows, &along);
    for (size_t i = 0; i < along.count; i++) {
        const size_t owner = suspects_owner(suspects, along.items[i].col, along.items[i].row);
        Task *other = owner ? &job->tasks[owner - 1] : NULL;
        if (other && other != task && other->way == WAY_EXAMINE) {
            join(task, other, &suspects->clusters.items[owner - 1]);
        }
        if (!other) {
            APPEND(&task->cells, along.items[i]);
        }
    }
    free(along.items);
}

static void trace_paths(const Job *job, size_t index) {
    const Source *source = job->source;
    Task *task = &job->tasks[index];
    add_cluster(task, &source->suspects->clusters.items[index]);
    const bool can_be_line = !is_crowded(source->suspects) &&
                             (task->cells.count >= LEAST_RIDGE_CELLS || source->view->role == FRAME_WHITE);
    while (can_be_line && task->path_count < MOST_PATHS) {
        CellList left = {0};
        for (size_t i = 0; i < task->cells.count; i++) {
            const Cell cell = task->cells.items[i];
            if (suspects_owner(source->suspects, cell.col, cell.row) && !is_near_paths(task, cell)) {
                APPEND(&left, cell);
            }
        }
        const Path path = left.count >= (task->path_count ? LEAST_RIDGE_CELLS : 1)
                              ? trace_ridge(&source->view->cell_deviation, source->suspects->cell_noise,
                                            left.items, left.count)
                              : (Path){0};
        free(left.items);
        if (path_length(&path) < LEAST_PATH_CELLS) {
            return;
        }
        add_path(job, index, &path);
    }
}

// The dots in and beside the cells that the dot map shows off normal, the strongest first. Returns how many.
static int32_t list_candidates(const Source *source, const CellList *cells, DotAddress dots[MAX_DOTS]) {
    const DotMap *map = &source->view->deviation;
    int32_t count = 0;
    for (size_t i = 0; i < cells->count * 3 * 5 && source->view->role != FRAME_SURFACE; i++) {
        const Cell cell = cells->items[i / 15];
        const DotAddress dot = {cell.col * DOTS_PER_PIXEL - 1 + (int32_t)(i % 5),
                                cell.row - 1 + (int32_t)(i % 15 / 5)};
        const float own = dot_map_or_none(map, dot.col, dot.row);
        bool listed = own <= CANDIDATE_SIGMAS * source->suspects->dot_noise;
        for (int32_t j = 0; j < count && !listed; j++) {
            listed = dots[j].col == dot.col && dots[j].row == dot.row;
        }
        if (!listed &&
            (count < MAX_DOTS || own > *dot_map_at(map, dots[count - 1].col, dots[count - 1].row))) {
            int32_t place = min_int(count, MAX_DOTS - 1);
            for (; place > 0 && *dot_map_at(map, dots[place - 1].col, dots[place - 1].row) < own; place--) {
                dots[place] = dots[place - 1];
            }
            dots[place] = dot;
            count = min_int(count + 1, MAX_DOTS);
        }
    }
    return count;
}

static void examine(const Job *job, const Cluster *cluster, Task *task) {
    const Source *source = job->source;
    DotAddress dots[MAX_DOTS];
    const int32_t dot_count = list_candidates(source, &task->cells, dots);
    Patch patch = patch_gather(source, task->cells.items, task->cells.count);
    search_patch(&patch, &(Leads){dots, dot_count, task->paths, task->path_count}, &task->readings);
    patch_free(&patch);
    // More dots may have failed than an explanation can hold.
    const ReadingList *readings = &task->readings;
    if (dot_count == MAX_DOTS && readings->count > 0 && readings->items[readings->count - 1].unexplained &&
        gross_is_plain_dots(source->view, cluster)) {
        task->readings.count = 0;
        gross_dots(source->view, job->panel, cluster, &task->findings);
    }
}

static void do_task(void *context, size_t index) {
    const Job *job = context;
    const View *view = job->source->view;
    const Cluster *cluster = &job->source->suspects->clusters.items[index];
    Task *task = &job->tasks[index];
    if (task->way == WAY_EXAMINE) {
        examine(job, cluster, task);
    } else if (task->way == WAY_DOTS) {
        gross_dots(view, job->panel, cluster, &task->findings);
    } else if (task->way == WAY_BLOB || task->way == WAY_UNEXAMINED) {
        Reading blob = gross_blob(&view->cell_deviation, cluster);
        blob.unexplained |= task->way == WAY_UNEXAMINED;
        APPEND(&task->readings, blob);
    }
}

typedef struct {
    size_t index, cells;
} Ranked;

static int by_size(const void *one, const void *other) {
    const Ranked *a = one;
    const Ranked *b = other;
    return a->cells != b->cells ? (a->cells < b->cells ? 1 : -1) : (a->index < b->index ? -1 : 1);
}

// The largest first, since it shows a line's direction best.
static void join_along_lines(const Job *job) {
    const Suspects *suspects = job->source->suspects;
    Ranked *order = NEW(Ranked, suspects->clusters.count);
    for (size_t i = 0; i < suspects->clusters.count; i++) {
        order[i] = (Ranked){i, suspects->clusters.items[i].count};
    }
    qsort(order, suspects->clusters.count, sizeof *order, by_size);
    for (size_t i = 0, examined = 0; i < suspects->clusters.count; i++) {
        Task *task = &job->tasks[order[i].index];
        if (task->way == WAY_EXAMINE && examined++ >= MOST_EXAMINED) {
            task->way = WAY_UNEXAMINED;
        } else if (task->way == WAY_EXAMINE) {
            trace_paths(job, order[i].index);
        }
    }
    free(order);
}

void explain_suspects(const Source *source, const Panel *panel, ReadingList *readings,
                      FindingList *findings) {
    const size_t count = source->suspects->clusters.count;
    Job job = {source, panel, NEW(Task, count)};
    parallel_for(count, plan_task, &job);
    settle_plain_dots(job.tasks, count);

    join_along_lines(&job);
    parallel_for(count, do_task, &job);
    for (Task *task = job.tasks; task < job.tasks + count; task++) {
        readings_take(readings, &task->readings);
        for (size_t i = 0; i < task->findings.count; i++) {
            APPEND(findings, task->findings.items[i]);
        }
        free(task->cells.items);
        free(task->paths);
        finding_list_free(&task->findings);
    }
    free(job.tasks);
    splice_flaws(readings);
}
