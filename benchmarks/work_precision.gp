load 'style.gp'
set output 'work-precision.svg'
set title 'Example 1, eta = 0.001, to t = 5000' font ',15'
set xlabel 'largest error over 1,001 samples'
set ylabel 'time (ms)'
set logscale xy
set format x '10^{%T}'
set xrange [1e-8:1]
set key outside right top
set arrow from 1e-4, graph 0 to 1e-4, graph 1 nohead linetype 7 dashtype 2
names = 'taskgame dopri5 cvode arkode'
plot for [k = 1:4] 'work-precision-' . word(names, k) . '.csv' using 3:(1000 * $4) with points linetype k \
     pointtype 3 + 2 * k pointsize 0.5 title word(names, k)
