/* Prints the controller's names, and then its actions for the observations that it reads. */
#include <stdio.h>
#include <stdlib.h>

#include "controller.c"

static void print_names(const char *const *names, int32_t count) {
    for (int32_t i = 0; i < count; i++) {
        for (const char *c = names[i]; *c; c++) {
            printf("%02x", (unsigned char)*c);
        }
        printf("\n");
    }
}

static int step(robot *c, const int *observations, int *actions) {
#if ROBOT_AGENTS > 1
    return robot_step(c, observations, actions);
#else
    actions[0] = robot_step(c, observations[0]);
    return actions[0] < 0 ? -1 : 0;
#endif
}

int main(int count, char **arguments) {
    for (int agent = 0; agent < ROBOT_AGENTS; agent++) {
        print_names(robot_agents[agent].actions, robot_agents[agent].action_count);
        print_names(robot_agents[agent].observations, robot_agents[agent].observation_count);
    }
    robot c;
    robot_init(&c, strtoull(arguments[count - 1], NULL, 10));
    for (;;) {
        int observations[ROBOT_AGENTS], actions[ROBOT_AGENTS];
        for (int agent = 0; agent < ROBOT_AGENTS; agent++) {
            if (scanf("%d", &observations[agent]) != 1) {
                return 0;
            }
        }
        /* What it does not know is refused, and changes nothing. */
        if (step(&c, observations, actions) < 0) {
            robot_reset(&c);
            continue;
        }
        for (int agent = 0; agent < ROBOT_AGENTS; agent++) {
            printf("%d\n", actions[agent]);
        }
    }
}
