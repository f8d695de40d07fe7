<?xml version="1.0"?>
<!--
  What are the best values? Fits the five parameters of a rainfall-runoff model to daily discharge.
  Build the model first: cc -O2 -o hymod hymod.c -lm
  record.csv is synthetic; make-record.sh says from which values.
  posterior.xml, sensitivity.xml and tradeoff.xml ask the other three questions.
-->
<optimize simulator="hymod" arguments="{input1} record.csv {output}" metric="rmse" algorithm="auto" width="slots">
  <!-- The first year has no measurements, so that the stores can fill. -->
  <experiment name="record.csv" template1="hymod.template"/>
  <variable name="cmax" minimum="1" maximum="500"/>
  <variable name="b" minimum="0.1" maximum="2"/>
  <variable name="alpha" minimum="0.1" maximum="0.99"/>
  <variable name="Ks" minimum="0.001" maximum="0.1"/>
  <variable name="Kq" minimum="0.1" maximum="0.99"/>
</optimize>
