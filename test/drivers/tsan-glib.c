/*
 * GLib's locks are bare futexes in a library that is not instrumented, so ThreadSanitizer cannot see them. These
 * wrappers come first in the symbol search, for GStreamer's calls too, and tell it what each one orders.
 */
#include <dlfcn.h>
#include <glib.h>
#include <sanitizer/tsan_interface.h>

#define REAL(name)                                                                                                     \
  ((__typeof__(&name))({                                                                                               \
    static _Thread_local void *found;                                                                                  \
    found ? found : (found = dlsym(RTLD_NEXT, #name));                                                                 \
  }))

void g_mutex_lock(GMutex *mutex) {
  REAL(g_mutex_lock)(mutex);
  __tsan_acquire(mutex);
}

void g_mutex_unlock(GMutex *mutex) {
  __tsan_release(mutex);
  REAL(g_mutex_unlock)(mutex);
}

void g_cond_wait(GCond *cond, GMutex *mutex) {
  __tsan_release(mutex);
  REAL(g_cond_wait)(cond, mutex);
  __tsan_acquire(mutex);
}

gboolean g_cond_wait_until(GCond *cond, GMutex *mutex, gint64 end) {
  __tsan_release(mutex);
  gboolean signalled = REAL(g_cond_wait_until)(cond, mutex, end);
  __tsan_acquire(mutex);
  return signalled;
}

gboolean(g_once_init_enter)(volatile void *location) {
  gboolean is_first = REAL(g_once_init_enter)(location);
  __tsan_acquire((void *)location);
  return is_first;
}

void(g_once_init_leave)(volatile void *location, gsize result) {
  __tsan_release((void *)location);
  REAL(g_once_init_leave)(location, result);
}

/* Whoever drops the last reference comes after all who dropped theirs. */
static _Thread_local GDestroyNotify pending_clear;

static void clear_after_others(gpointer box) {
  __tsan_acquire(box);
  pending_clear(box);
}

void g_atomic_rc_box_release_full(gpointer box, GDestroyNotify clear) {
  __tsan_release(box);
  pending_clear = clear;
  REAL(g_atomic_rc_box_release_full)(box, clear_after_others);
}
