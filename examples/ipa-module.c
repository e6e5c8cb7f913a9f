/*
 * An algorithm module in C: makes the average of the picture a middle grey.
 *   cc -shared -fPIC -O2 -I../native ipa-module.c -lm -o grey-world.so
 *   TSCAMERA_IPA_PATH=$PWD tscamera preview --camera virtual:sensor
 */
#include <math.h>
#include <tscamera-ipa.h>

const struct ipa_module_info ipaModuleInfo = {IPA_MODULE_API_VERSION, 1, "raw", "grey-world-c", "MIT"};

static float mean(const float *zones) {
  float sum = 0;
  for (int zone = 0; zone < IPA_ZONES; zone++)
    sum += zones[zone];
  return fmaxf(sum / IPA_ZONES, 1e-3f);
}

/* This module keeps nothing between frames, so any pointer but NULL will do. */
void *ipaCreate(void) {
  static char instance;
  return &instance;
}

void ipaDestroy(void *instance) {}

int ipaConfigure(void *instance, const struct ipa_setup *setup, struct ipa_result *result) {
  return 0;
}

int ipaProcess(void *instance, const struct ipa_frame *frame, const struct ipa_statistics *statistics,
               struct ipa_result *result) {
  struct ipa_parameters *next = &result->parameters;
  next->colour_gains[0] = fminf(mean(statistics->green) / mean(statistics->red), 8);
  next->colour_gains[1] = fminf(mean(statistics->green) / mean(statistics->blue), 8);
  if (!frame->has_exposure)
    return 0;
  float target = 0.18f * exp2f(ipa_control_value(frame, "ExposureValue", 0));
  float wanted = frame->applied.exposure_time * frame->applied.analogue_gain * target / mean(statistics->luma);
  next->exposure_time = fminf(wanted, frame->exposure.max_exposure_time);
  next->analogue_gain = fminf(wanted / next->exposure_time, frame->exposure.max_gain);
  return 0;
}
