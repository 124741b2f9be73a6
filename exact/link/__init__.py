"""The paper's link: its policies and answers, its sizing, its waits and its simulation."""
