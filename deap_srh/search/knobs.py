class K:
    pat_shake = 100
    pat_scan = 150
    pat_de = 1000
    pat_hop = 500
    s_hop = 18
    grow_pow = 0.4
    cma_size = 23
    cma_pow = 1.3
