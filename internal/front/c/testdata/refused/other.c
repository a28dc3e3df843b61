int other(float x) { return x > 3; }
int level;
