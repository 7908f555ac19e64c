/* A small QRS detector, rate meter and alarms, as a monitor's firmware would have them.
 * It is an example, not a medical device. in_c.py calls it. Build it in this folder:
 *
 *   Linux, macOS:    cc -O2 -shared -fPIC -o libqrs.so qrs.c
 *   Windows, MSVC:   cl /O2 /LD qrs.c
 *   Windows, MinGW:  gcc -O2 -shared -o qrs.dll qrs.c
 */
#include <stddef.h>
#include <string.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

#define LAG 0.05          /* s over which the trace's change is taken */
#define LEAST_CHANGE 0.25 /* mV */
#define LEAST_WIDTH 0.02  /* s for which the change must last; a spike is shorter */
#define REFRACTORY 0.18   /* s */
#define MEMORY 3.0        /* s; the time constant with which the level of past beats fades */
#define STANDSTILL 4.0    /* s with no beat that count as asystole */
#define AVERAGED 4        /* intervals in the heart rate */
#define HISTORY 512       /* samples; holds LAG at up to 10 kHz */

enum { ALARM_LOW = 1, ALARM_HIGH = 2, ALARM_ASYSTOLE = 4 };

typedef struct {
    double rate; /* Hz */
    double history[HISTORY];
    int newest;        /* index into history */
    double level;      /* mV; the change that recent beats made */
    double above_for;  /* s for which the change has been above the threshold */
    double since_beat; /* s */
    double intervals[AVERAGED]; /* s, the latest first */
    int known;                  /* how many of them there are */
} Detector;

EXPORT size_t qrs_size(void) { return sizeof(Detector); }

/* Returns 0 if the sample rate is more than the detector can take. */
EXPORT int qrs_init(Detector *d, double rate) {
    memset(d, 0, sizeof *d);
    d->rate = rate;
    d->since_beat = STANDSTILL;
    return LAG * rate < HISTORY;
}

static void count_beat(Detector *d) {
    if (d->since_beat < STANDSTILL) {
        memmove(d->intervals + 1, d->intervals, (AVERAGED - 1) * sizeof(double));
        d->intervals[0] = d->since_beat;
        if (d->known < AVERAGED) d->known++;
    } else {
        d->known = 0;
    }
    d->since_beat = 0;
}

/* Takes the next sample in mV. Returns 1 if it completes a beat. */
EXPORT int qrs_step(Detector *d, double sample) {
    const double period = 1 / d->rate;
    const int lag = (int)(LAG * d->rate);
    double change;

    d->newest = (d->newest + 1) % HISTORY;
    d->history[d->newest] = sample;
    change = sample - d->history[(d->newest + HISTORY - lag) % HISTORY];
    if (change < 0) change = -change;

    d->since_beat += period;
    d->level *= 1 - period / MEMORY;
    if (change > LEAST_CHANGE && change > d->level / 3)
        d->above_for += period;
    else
        d->above_for = 0;
    if (d->above_for < LEAST_WIDTH) return 0;

    if (change > d->level) d->level = change;
    if (d->since_beat < REFRACTORY) return 0;
    count_beat(d);
    return 1;
}

/* Returns beats per minute. */
EXPORT int qrs_heart_rate(const Detector *d) {
    double sum = 0;
    int i;

    if (d->known == 0 || d->since_beat >= STANDSTILL) return 0;
    for (i = 0; i < d->known; i++) sum += d->intervals[i];
    return (int)(60 * d->known / sum + 0.5);
}

/* Returns the alarms that sound with these limits per minute, as bits. */
EXPORT int qrs_alarms(const Detector *d, double low, double high) {
    if (d->since_beat >= STANDSTILL) return ALARM_ASYSTOLE;
    if (d->known == 0) return 0;
    if (qrs_heart_rate(d) < low) return ALARM_LOW;
    return qrs_heart_rate(d) > high ? ALARM_HIGH : 0;
}
