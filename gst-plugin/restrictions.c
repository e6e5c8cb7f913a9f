#include "restrictions.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/resource.h>

/* Node 24 reserves 512 MB of addresses for compiled code. */
#define ROOM_TO_COMPILE (1536u << 20)

/* FALSE under MemoryDenyWriteExecute, whether by prctl or by seccomp. */
static gboolean may_compile(void) {
  void *page = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED)
    return TRUE;
  gboolean is_forbidden = mprotect(page, 1, PROT_READ | PROT_EXEC) < 0 && (errno == EACCES || errno == EPERM);
  munmap(page, 1);
  return !is_forbidden;
}

/* In bytes; 0 for none. */
static guint64 address_space_limit(void) {
  struct rlimit limit;
  return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY ? limit.rlim_cur : 0;
}

gboolean ts_must_interpret(void) {
  guint64 limit = address_space_limit();
  return (limit > 0 && limit < ROOM_TO_COMPILE) || !may_compile();
}

char *ts_describe_restrictions(void) {
  guint megabytes = address_space_limit() >> 20;
  if (megabytes > 0)
    return g_strdup_printf("Its address space is limited to %u MB, by LimitAS or \"ulimit -v\". Raise that.",
                           megabytes);
  return may_compile() ? NULL : g_strdup("It may not make memory executable. Turn MemoryDenyWriteExecute off.");
}
