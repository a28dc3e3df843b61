int lonely(int x) { return x == -77000; }
