load 'style.gp'
set output 'robots.svg'
set title '60 simulated robots against the mean field' font ',15'
set xlabel 'time (s)'
set ylabel 'items waiting'
set yrange [0:*]
plot for [i = 1:3] 'robots.csv' using 1:(column(1 + i)) with lines linetype i title 'area ' . i, \
     for [i = 1:3] 'robots.csv' using 1:(column(4 + i)) with lines linetype i linewidth 1.2 dashtype 2 notitle, \
     keyentry with lines linetype 7 dashtype 2 title 'mean field'
